#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# What udev is told about a device, and what is installed for it. Images stand in for devices.

load helper

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	truncate -s 1M disk
	export DEVLINKS='/dev/disk/by-id/x /dev/disk/by-uuid/u /dev/disk/by-label/a\x20b /dev/disk/by-partuuid/p'
}

# properties LINE: of the disk, with that refetchtab.
properties() {
	printf '%s\n' "$1" >tab
	refetchctl udev --tab tab disk
}

@test "a listed origin is hidden by any of its names, and its content's links move" {
	for origin in ID=x UUID=u 'LABEL=a\040b' PARTUUID=p /dev/disk/by-id/x "$PWD/disk"; do
		same "$(properties "c $origin ram:1G noauto")" "REFETCH_HIDDEN=1
REFETCH_LINKS=' disk/by-id/x disk/refetch-origin/by-uuid/u disk/refetch-origin/by-label/a\\x20b disk/by-partuuid/p'"
		refetchctl udev --tab tab --listed disk
	done
	contains "$(ID_FS_TYPE=LVM2_member ID_FS_UUID_ENC=v properties 'c ID=lvm-pv-uuid-v ram:1G')" \
		' disk/refetch-origin/by-id/lvm-pv-uuid-v '
}

@test "other devices are left alone" {
	same "$(properties 'c ID=y ID=x')" ''
	same "$(properties '# c ID=x ram:1G')" ''
	same "$(refetchctl udev --tab none disk)" ''
	refused 1 '' udev --tab tab --listed disk
}

@test "a mistake in a line does not uncover its origin" {
	contains "$(properties 'c ID=x ID=y mode=writebak')" REFETCH_HIDDEN=1
}

@test "a partition of an origin keeps only the links that name its disk" {
	same "$(REFETCH_HIDDEN=1 properties '')" "REFETCH_HIDDEN=1
REFETCH_LINKS=' disk/by-id/x'"
}

@test "a cache device has the UUID that check gives, with either superblock damaged" {
	for offset in 24 4120; do
		xz -dc "$BATS_TEST_DIRNAME/caches/version-1.img.xz" >disk
		uuid=$(refetchctl check --json disk | jq -r .uuid)
		printf X | dd of=disk bs=1 seek=$offset conv=notrunc status=none
		contains "$(properties '')" "REFETCH_CACHE_UUID=$uuid"
	done
	same "$(ID_FS_USAGE=raid properties '')" ''
}

@test "the rules, the hook and the shutdown unit are installed, and name the installed tool" {
	mkdir root
	DESTDIR=$PWD/root PREFIX=/opt BUILD=${REFETCHCTL%/*} "$ROOT/userspace-tools/dist/install"
	for file in opt/lib/udev/rules.d/63-refetch.rules etc/initramfs-tools/hooks/refetch \
		opt/lib/systemd/system/refetch-shutdown.service; do
		grep -qF /opt/bin/refetchctl "root/$file"
		run -1 grep '@[A-Z]*@' "root/$file"
	done
}

@test "the packages have the tool's version" {
	contains "$(head -n 1 "$ROOT/debian/changelog")" "($(refetchctl --version | cut -d' ' -f2))"
}
