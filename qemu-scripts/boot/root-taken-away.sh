# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# After the power cut, the root's cache is taken away as the manual says.

. ./common.sh

expect_cached_root
check "stopping the unit succeeds under the mounted root" systemctl stop refetch@root
check_equal "and ends write-back" "$(refetchctl get root mode)" writethrough
check "starting it again succeeds" systemctl start refetch@root
check_equal "and brings write-back back" "$(refetchctl get root mode)" writeback

check "the store is dropped" refetchctl store root --none
: >/etc/refetchtab
check "an initramfs may then be made without the line" \
	env DESTDIR=/tmp /usr/share/initramfs-tools/hooks/refetch
check "the files are intact" intact root /

done_testing
