# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# After the power cut, with an initramfs that was made for a kernel without the module.

. ./common.sh

check "the module is not loaded" test ! -e /sys/module/dm_refetch
expect_cached_root
says "the device maps the bare origin" uncached refetchctl status root
check "what was written before the cut is intact" intact root /
no_unit_failed

done_testing
