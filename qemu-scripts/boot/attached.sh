# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# After the restart: refetchtab has attached the cache.

. ./common.sh

check "the boot has attached the cache" eventually 20 is_active 'refetch@vg\x2ddata' srv-data.mount
check_equal "which runs" "$(refetchctl get vg-data state)" ok
check "the volume has its files" intact data
check "the shutdown saved its hot list" test -s /var/lib/refetch/vg-data.state

done_testing
