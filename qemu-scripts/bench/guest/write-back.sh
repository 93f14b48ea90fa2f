#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The guest's half of bench/write-back. Prints fio's reports.
# Each cache has a seeking origin and a RAM disk of its own, and is built and
# taken down for each measurement, so that no other cache's cleaner is at work.
set -e
. lib/devices.sh
. guest/rivals.sh

origin=/dev/seekdisk0 store=$dm/store

# A write of a whole block promotes it, if there is room.
is_promoted() {
	slices -w -q -b 64 -m "$SPAN_MIB" -n $((SPAN_MIB * 16)) $dm/cached >/dev/null
	used=$(dmsetup status cached | cut -d ' ' -f 7)
	[ "${used%/*}" -ge $((SPAN_MIB * 16)) ]
}

# make_dm_cache MIGRATION_THRESHOLD: warmed with no such limit, since it would
# write to the origin whatever it had not promoted.
make_dm_cache() {
	dm_cache cached $origin "$store" /dev/ram1 128 '2 migration_threshold 1048576' writeback
	eventually 3 is_promoted || { echo "dm-cache promotes too little" >&2 && exit 1; }
	tell cached migration_threshold "$1"
}

build() {
	modprobe seekdisk model=hdd size_mib=1024 keep_mib=1
	modprobe brd rd_nr=2 rd_size=$((256 * 1024))
	slice store /dev/ram0 256
	device=$dm/cached
	case $1 in
	none) device=$origin ;;
	dm-refetch) cache cached $origin "$store" mode writeback origin_id bench ;;
	dm-cache) make_dm_cache 2048 ;;
	dm-cache-tuned) make_dm_cache 0 ;;
	dm-writecache) create cached "0 $(sectors $origin) writecache s $origin $store 4096 0" ;;
	bcache*) device=$(bcache $origin "$store" --writeback --bucket 256k) ;;
	esac
	[ "$1" = bcache-tuned ] || return 0
	bcache_never_bypasses $origin
	echo 0 >"$(bcache_dir $origin)/writeback_running"
}

take_down() {
	[ ! -e "$(bcache_dir $origin)" ] || stop_bcache $origin
	[ ! -e $dm/cached ] || remove cached
	eventually 60 remove store 2>/dev/null
	eventually 60 rmmod seekdisk 2>/dev/null
	rmmod brd
}

# measure NAME WRITES_BETWEEN_FSYNCS
measure() {
	fio --output-format=json --name="$1" --filename="$device" --direct=1 --size="${SPAN_MIB}m" \
		--thread --rw=randwrite --bs=4k --fsync="$2" --norandommap --time_based \
		--ramp_time=1 --runtime="$SECONDS_EACH"
}

modprobe dm-writecache
for _ in $(seq "$ROUNDS"); do
	for name in $STACKS; do
		build "$name"
		measure "$name" 32
		measure "$name" 1
		take_down
	done
done
