#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.1
# One request at a time: partial blocks, discards, re-reads and a changing origin.
. lib/torture.sh
. lib/refusals.sh

start() {
	must cache cached "$origin" "$on" mode "$mode" origin_id test read_around off scan_limit off
}

drain() {
	tell cached mode writethrough && eventually 20 counter_is cached dirty_blocks = 0
}

reread_is_free() {
	holds $cached 1 1024 1024 && before=$(reads_of origin) && holds $cached 1 1024 1024 &&
		holds $cached 1 1027 1 && [ "$(reads_of origin)" = "$before" ]
}

partly_cached_reads() {
	holds $cached 1 16 8 && holds $cached 1 43 1 && holds $cached 1 3 70
}

# Block 2 is cached by now, and block 20 is not.
sector_writes() {
	for sector in 19 163; do
		stamp $cached 2 $sector 1 && holds $cached 1 $((sector - 3)) 3 &&
			holds $cached 2 $sector 1 && holds $cached 1 $((sector + 1)) 4 || return
	done
}

# erases zero|discard FIRST: the simulated origin reads zeroes after either.
erases() {
	holds $cached 1 "$2" 64 && "$1" $cached $(($2 + 5)) 50 && holds $cached 1 "$2" 5 &&
		holds $cached 0 $(($2 + 5)) 50 && holds $cached 1 $(($2 + 55)) 9
}

# The old last block is short, and has been read.
grows() {
	stamp $cached 3 2048 64 && holds $cached 1 6000 3 &&
		reload origin "0 8192 linear $dm/disk 0" &&
		reload cached "$(cache_table "$origin" "$on" mode "$mode" origin_id test)" &&
		holds $cached 3 2048 64 && holds $cached 1 6000 2192 &&
		stamp $cached 4 6000 2192 && holds $cached 4 6000 2192
}

must simdisk disk 4
must simdisk store 5
for case in "ram:2M writethrough" "$store writethrough" "$store writeback"; do
	on=${case% *} mode=${case#* }
	where="${on##*/}, $mode"
	must stamp $dm/disk 1
	must create origin "0 6003 linear $dm/disk 0"
	start
	check "$where: a re-read does not reach the origin" reread_is_free
	check "$where: a range reads right when some of its blocks are cached" partly_cached_reads
	check "$where: 512 B written into a cached and an uncached block" sector_writes
	check "$where: zeroing with unaligned ends" erases zero 256
	check "$where: discarding with unaligned ends" erases discard 512
	check "$where: the origin grows, and old and new data are right" grows
	must drain
	check "$where: the bare origin has it all" same $cached $dm/disk
	must remove cached
	must stamp "$origin" 5
	start
	check "$where: what was written to the bare origin shows in a new cache" holds $cached 5
	must remove cached origin
done

must stamp $dm/disk 1
must create origin "0 8192 linear $dm/disk 0" --readonly
refused "a writable table over a read-only origin is refused" "read-only" \
	cache cached "$origin" ram:2M
writes=$(writes_of disk)
for on in ram:2M "$store"; do
	must create cached "$(cache_table "$origin" "$on" scan_limit off)" --readonly
	check "${on##*/}: reads of a read-only origin are cached" reread_is_free
	check_fails "${on##*/}: writes are refused" "Operation not permitted" stamp $cached 2 0 8
	must remove cached
done
check_equal "nothing wrote to the read-only origin" "$(writes_of disk)" "$writes"

# A walk over 2^31 blocks would take many minutes.
must modprobe loop
must mount -t tmpfs huge /mnt
must truncate -s $((8 << 40)) /mnt/origin
must losetup /dev/loop0 /mnt/origin
must cache cached /dev/loop0 "$store" mode writeback origin_id huge
far=$(((8 << 31) - 64))
must stamp $cached 1 0 64
must stamp $cached 1 $far 64
check "discarding 8 TiB ends" timeout 60 blkdiscard $cached
check "and leaves neither end in the cache" sh -c \
	"torture holds $cached 0 0 64 && torture holds $cached 0 $far 64"
done_testing
