#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1 6.12
# A 32 TiB origin, whose 4 KiB blocks outnumber 32 bits, and a 1 TiB cache. The
# runner fails a guest whose kernel reports a soft lockup.
. lib/tap.sh
. lib/devices.sh
. lib/data.sh

origin=$dm/origin cached=$dm/cached
piece=8192
half=$((16 << 31))
# Cut to 32 bits, the numbers of these pieces' blocks would fall together in pairs.
places="0 $((half - piece)) $half $((2 * half - piece))"

# The pieces lie on /dev/vda, and the rest reads as zeroes.
sparse_table() {
	on_disk=0
	for start in 0 $half; do
		echo "$start $piece linear /dev/vda $on_disk"
		echo "$((start + piece)) $((half - 2 * piece)) zero"
		echo "$((start + half - piece)) $piece linear /dev/vda $((on_disk + piece))"
		on_disk=$((on_disk + 2 * piece))
	done
}

# everywhere stamp|holds DEVICE VERSION
everywhere() {
	for place in $places; do
		"$@" "$place" "$piece" || return
	done
}

reads_hit() {
	misses=$(counter cached read_misses) hits=$(counter cached read_hits)
	everywhere holds "$cached" "$1" && counter_is cached read_misses -eq "$misses" &&
		counter_is cached read_hits -gt "$hits"
}

modprobe dm-zero
sparse_table >/tmp/table
must dmsetup create origin /tmp/table
must slice store /dev/vdb 64

must everywhere stamp $origin 1
check "a 1 TiB virtual cache is created" cache cached $origin virtual:1T block_size 262144
check_equal "it has all of its blocks" "$(counter cached cache_blocks)" $((1 << 22))
check "it reads right, up to the origin's last sector" everywhere holds $cached 1
check "it reports hits there" reads_hit 1
check "it takes writes there" everywhere stamp $cached 2
check "another expert can be seated" tell cached pin lirs
check "which keeps the blocks" reads_hit 2
check "it is removed" remove cached

version=2
for store in ram:64M $dm/store; do
	must cache cached $origin "$store"
	check "$store: misses past 16 TiB read right" everywhere holds $cached $version
	check "$store: hits tell blocks 16 TiB apart" reads_hit $version
	version=$((version + 1))
	must everywhere stamp $cached $version
	check "$store: writes reach the store" reads_hit $version
	check "$store: and the origin" everywhere holds $origin $version
	must remove cached
done

write_back() {
	cache cached "$origin" "$dm/store" mode writeback origin_id large clean_idle_ms 0
}

must write_back
must everywhere stamp $cached 9
must remove cached
check "dirty blocks past 16 TiB stay in the store" everywhere holds $origin $version
must write_back
check "they are found again" everywhere holds $cached 9
must dmsetup message cached 0 flush
must eventually 60 counter_is cached dirty_blocks -eq 0
check "and are written back to their places" everywhere holds $origin 9
done_testing
