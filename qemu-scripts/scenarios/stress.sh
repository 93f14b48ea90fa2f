#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: debug
# fio's own verification, and ext4, while settings change and the table reloads.
. lib/torture.sh

# meddle TABLE MODE...: until /tmp/stop appears.
meddle() {
	table=$1 directory=$(block_dir cached)/refetch
	shift
	until [ -e /tmp/stop ]; do
		for next; do
			for pair in 0.37:mru 0.9:lfu auto:none; do
				echo "${pair%:*}" >"$directory/beta" &&
					echo "${pair#*:}" >"$directory/pin" || return
			done
			echo "$next" >"$directory/mode" && sleep 0.1 || return
		done
		# The kernel cannot freeze a file system that is being unmounted.
		dmsetup reload cached --table "$table" && dmsetup resume --nolockfs cached &&
			sleep 0.3 || return
	done
}

# meddled CACHE MODE COMMAND...: leaves the cache drained.
meddled() {
	table=$(cache_table "$origin" "$1" mode "$2" origin_id test scan_limit off)
	modes="writearound passthrough writethrough $2"
	shift 2
	rm -f /tmp/stop
	create cached "$table" || return
	meddle "$table" $modes &
	"$@"
	status=$?
	touch /tmp/stop
	wait $! && [ $status = 0 ] && tell cached mode writethrough &&
		eventually 60 counter_is cached dirty_blocks = 0 && same $cached "$origin"
}

# Two of the four jobs discard each range before they write it.
verify() {
	fio --filename=$cached --direct=1 --ioengine=libaio --iodepth=16 --numjobs=2 --thread \
		--size=3m --offset_increment=3m --bssplit=512/25:4k/30:9k/20:64k/20:1m/5 \
		--verify=crc32c --verify_backlog=16 --verify_fatal=1 --verify_state_save=0 \
		--randseed="$seed" --serialize_overlap=1 --time_based --runtime=2 --group_reporting \
		--name=mixed --rw=randrw --name=discarding --rw=randtrimwrite --offset=6m
}

work_on_files() {
	mkfs.ext4 -Fq $cached && mount -o discard $cached /mnt &&
		cp -r lib /bin/dmsetup /bin/e2fsck /mnt && sync && rm -r /mnt/lib &&
		cp -r lib /mnt/again && umount /mnt && mount $cached /mnt &&
		cmp /bin/e2fsck /mnt/e2fsck && umount /mnt
}

must racy_disks 12 5
for case in "ram:4M writethrough" "ram:4M writearound" "ram:4M passthrough" \
	"$store writethrough" "$store writearound" "$store passthrough" "$store writeback"; do
	check "${case##*/}: fio verifies, and the bare origin agrees" meddled $case verify
	must remove cached
done
for case in "ram:4M writethrough" "$store writeback"; do
	check "${case##*/}: ext4 works, and the bare origin agrees" meddled $case work_on_files
	must remove cached
	check "${case##*/}: the origin passes e2fsck" e2fsck -fn "$origin"
done
done_testing
