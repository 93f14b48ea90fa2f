#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.12
# programs: mkfs.xfs mkfs.btrfs sfdisk
# The bare origin is mounted after a power cut. Each cut is followed by a new
# origin device and so a new write count, as at a boot: only the fingerprint can tell.
. lib/torture.sh
. lib/admin.sh
. lib/refusals.sh

keys='origin_id test dirty_percent 100 clean_idle_ms 0 scan_limit off'
written='was written without the cache'

start() {
	cache cached "$origin" "$store" $keys "$@"
}

boot() {
	must remove origin
	must slice origin /dev/vda 320
}

crash() {
	cut_power
	umount /mnt 2>/dev/null
	remove part 2>/dev/null
	must remove cached
	restore_power
	boot
}

fresh() {
	must blank "$store" "$origin"
	must flush "$store"
}

# use TYPE DEVICE FILE: leaves it mounted.
use() {
	mount -t "$1" "$2" /mnt && echo "$3" >"/mnt/$3" && sync
}

must simdisk store 24 write_cache 1
must slice origin /dev/vda 320
must modprobe -a ext4 xfs btrfs

for type in ext4 xfs btrfs; do
	fresh
	quietly mkfs.$type "$origin"
	must start mode writeback
	must use $type $cached first
	must dmsetup message cached 0 flush
	must eventually 20 counter_is cached dirty_blocks = 0
	must umount /mnt
	must use $type $cached second
	must counter_is cached dirty_blocks -gt 0
	must dmsetup suspend --nolockfs cached
	must dmsetup resume cached
	crash
	check "$type: the cache's own writes of the superblock give no refusal" start mode writeback
	must use $type $cached third
	check "$type: and the synced files are there" cat /mnt/first /mnt/second
	crash
	must use $type "$origin" bare
	must umount /mnt
	boot
	refused "$type: a mount of the bare origin gets the dirty blocks refused" "$written" \
		start mode writeback
	remove cached 2>/dev/null

	quietly refetchctl abandon "$store"
	must start persist 1
	must use $type $cached fourth
	must umount /mnt
	must remove cached
	must use $type "$origin" fifth
	must umount /mnt
	boot
	must start persist 1
	check "$type: and the persisted ones dropped" sh -c \
		"mount -t $type $cached /mnt && cat /mnt/bare /mnt/fifth"
	umount /mnt
	must remove cached
done

# The partitions are made while the cache runs, and write-back is turned on late.
for label in dos gpt; do
	fresh
	must start
	must tell cached mode writeback
	printf 'label: %s\n,8M\n,16M\n' $label | quietly sfdisk --no-reread --no-tell-kernel $cached
	must slice part $cached 16 9
	quietly mkfs.ext4 $dm/part
	must dmsetup message cached 0 flush
	must eventually 20 counter_is cached dirty_blocks = 0
	must use ext4 $dm/part first
	must tell cached mode writeback
	crash
	must slice part "$origin" 16 9
	must use ext4 $dm/part bare
	must umount /mnt
	must remove part
	boot
	refused "a mount of the second $label partition is seen" "$written" start mode writeback
	remove cached 2>/dev/null
done

done_testing
