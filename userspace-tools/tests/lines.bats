#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# refetchctl sim --line-size.

load sim

# lru FILTER ARGUMENT...: plain LRU of 8 blocks, on ./trace.
lru() {
	sim "$1" --experts lru --cache-blocks 8 "${@:2}" trace
}

@test "lines of one block are the default" {
	phases
	same "$(sim . --line-size 4K phases)" "$(sim . phases)"
	same "$(sim .line_size phases)" 4096
}

# There is room for two lines of four blocks. Block 1 misses although its line is
# cached. Block 8 evicts the line of block 4, and block 4 then evicts 0 and 1 together.
@test "a line is replaced as a whole, and its blocks hit and miss one by one" {
	printf 'R %s 1\n' 0 4 1 0 8 4 0 1 1 >trace
	same "$(lru '[.line_size, .cache_blocks, .master.misses]' --line-size 16K)" '[16384,8,7]'
	same "$(jq .lru.misses sim.json) $(lru .master.misses)" '4 4'
	contains "$(refetchctl sim --cache-blocks 8 --line-size 16K trace)" '8 blocks in lines of 16 KiB'
}

@test "one dirty block keeps its line resident" {
	printf 'W %s 1\n' 0 4 8 >trace
	options=(--disk network --mode writeback --dirty-percent 100)
	same "$(lru '.master | [.dirty_blocks, .origin_writes]' "${options[@]}" --line-size 16K)" '[2,1]'
	same "$(lru '.master | [.dirty_blocks, .origin_writes]' "${options[@]}")" '[3,0]'
}

@test "auto gives longer lines to a large device alone" {
	echo 'R 1 1' >trace
	refetchctl advise --json --cache-size 1M --ssd-size 1G,64G --max-ram 1M trace >advice
	same "$(jq -c '[.waiting.caches[:4][].line_size]' advice)" '[4096,4096,4096,16384]'
	same "$(sim 'map(.line_size)' --preset kernel --cache-size 1G,64G trace)" '[4096,16384]'
}

@test "a bad line size is refused with the cause" {
	echo 'R 1 1' >trace
	refused 2 'from 1 to 64 blocks: give 4096 to 262144 bytes' sim --line-size 512K trace
	for size in 0 2K 12K 10% long; do
		refused 2 "\"$size\": it must be auto or a power of two" sim --line-size $size trace
	done
	refused 1 'it is smaller than a line' sim --line-size 64K --cache-size 32K trace
	echo '1 100' >objects
	refused 1 'objects have no lines' sim --line-size 8K --cache-size 1M objects
}
