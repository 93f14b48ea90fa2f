# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The first boot with a cache in write-back. It installs a kernel, and ends in a power cut.

. ./common.sh

without_line() {
	mv /etc/refetchtab /tmp
	DESTDIR=/tmp "$@"
	status=$?
	mv /tmp/refetchtab /etc
	return "$status"
}

expect_cached_root
check_equal "and has turned on write-back and persist" \
	"$(refetchctl get root mode) $(refetchctl get root persist)" "writeback 1"
check "start --check passes the line" refetchctl start --check
no_unit_failed

check_fails "no initramfs is made without the line" "store root --none" \
	without_line /usr/share/initramfs-tools/hooks/refetch
check_fails "nor can the package be removed" "store root --none" dpkg --remove refetchctl
must umount /boot
check_fails "write-back is refused while /boot lies on the origin" "/boot lies on its origin" \
	refetchctl set root mode=writeback
check_fails "by start --check too" "/boot lies on its origin" refetchctl start --check
must mount /boot

check "a new kernel is installed" dpkg -i linux-image-*.deb
diag "$(grep -m 1 vmlinuz /boot/grub/grub.cfg)"

yes 'the last write before the cut' 2>/dev/null | head -c 2M >/root/last
(cd / && sha256sum root/last lib/modules/*cloud*/modules.dep var/lib/dpkg/status) >/root/root.sums
sync
check "there are dirty blocks when the power fails" counter_is root dirty_blocks -ge 512

trap 'sleep 1; echo b >/proc/sysrq-trigger' EXIT
done_testing
