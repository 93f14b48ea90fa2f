#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The guest's half of bench/write-back. Prints "NAME WRITES_A_SECOND" lines.
# Each cache has a seeking origin and a RAM disk of its own, and is built, warmed
# and taken down for each measurement, so that no other cache's cleaner is at work.
set -e
. lib/devices.sh

origin=/dev/seekdisk0 store=$dm/store
bcache=/sys/block/seekdisk0/bcache

# dm_cache SECTORS_PER_BLOCK POLICY_ARGUMENTS
dm_cache() {
	slice metadata /dev/ram1 16
	create cached "0 $size cache $dm/metadata $store $origin $1 2 metadata2 writeback smq $2"
}

bcache() {
	make-bcache --writeback --bucket 256k -C "$store" -B $origin >/dev/null
	echo "$store" >/sys/fs/bcache/register
	echo $origin >/sys/fs/bcache/register
	eventually 20 test -e $bcache/dev -a -e $bcache/cache
	device=/dev/$(basename "$(readlink $bcache/dev)")
}

build() {
	modprobe seekdisk size_mib=1024 keep_mib=1
	modprobe brd rd_nr=2 rd_size=$((256 * 1024))
	slice store /dev/ram0 256
	size=$(sectors $origin) device=$dm/cached
	case $1 in
	none) device=$origin ;;
	dm-refetch) cache cached $origin "$store" mode writeback origin_id bench ;;
	dm-cache) dm_cache 128 0 ;;
	dm-cache-tuned) dm_cache 512 '2 migration_threshold 65536' ;;
	dm-writecache) create cached "0 $size writecache s $origin $store 4096 0" ;;
	bcache) bcache ;;
	bcache-tuned)
		bcache
		for file in sequential_cutoff writeback_running cache/congested_write_threshold_us; do
			echo 0 >"$bcache/$file"
		done
		;;
	esac
}

take_down() {
	[ ! -e $bcache ] || echo 1 >$bcache/cache/stop
	[ ! -e $bcache ] || echo 1 >$bcache/stop || true
	[ ! -e $dm/cached ] || remove cached
	[ ! -e $dm/metadata ] || remove metadata
	eventually 60 remove store 2>/dev/null
	eventually 60 rmmod seekdisk 2>/dev/null
	rmmod brd
}

# measure PASSES: prints the rate of the writes. The reads before them let
# dm-cache promote the range, without which it would write to the origin.
measure() {
	fio --filename="$device" --direct=1 --size="${SPAN_MIB}m" --thread --minimal --stonewall \
		--name=read --rw=read --bs=256k --loops="$1" \
		--name=write --rw=randwrite --bs=4k --fsync=32 --norandommap --time_based \
		--ramp_time=1 --runtime="$SECONDS_EACH" | awk -F ';' '$3 == "write" { print $49 }'
}

modprobe -a dm-cache dm-cache-smq dm-writecache bcache
for _ in $(seq "$ROUNDS"); do
	for name in none dm-refetch dm-cache dm-cache-tuned bcache bcache-tuned dm-writecache; do
		build $name
		echo "$name $(measure 4)"
		[ ! -e $dm/cached ] || echo "$name: $(dmsetup status cached)" >&2
		take_down
	done
done
