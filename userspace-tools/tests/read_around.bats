#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Read-around and the scan detector in the simulator: counts, never times.

load sim

# Three experts are quicker than all, and read-around is the same under any.
# shellcheck disable=SC2034 # sim reads it
SIM_OPTIONS=(--no-optimal --experts 'lru,arc,s3fifo')
# The origin's read time against LRU's.
TIME='.master.origin_read_ms / .lru.origin_read_ms'

# Files of 32 blocks, four at a time, each read block by block in the given direction.
files() {
	awk -v backwards="$1" 'BEGIN {
		for (round = 0; round < 300; round++)
			for (i = 0; i < 32; i++)
				for (f = 0; f < 4; f++)
					print "R", (round * 4 + f) * 7919 % 10007 * 1000 + (backwards ? 31 - i : i), 1
	}'
}

# working_set PASSES: 2,048 blocks from block 10,000 on, in a scattered order.
working_set() {
	awk -v passes="$1" 'BEGIN { for (i = 0; i < passes * 2048; i++) print "R", 10000 + i * 1021 % 2048, 1 }'
}

# whole_device R|W BLOCKS_PER_REQUEST: 65,536 blocks.
whole_device() {
	awk -v op="$1" -v step="$2" 'BEGIN { for (b = 0; b < 65536; b += step) print op, b, step }'
}

# Forwards, each file counts as a stream from its middle on, and then teaches the width nothing.
@test "read-around cuts the time of interleaved files to a third forwards, and a sixth backwards" {
	for backwards in 0 1; do
		files $backwards >trace
		share="1/$((backwards ? 6 : 3))"
		holds "$TIME < $share" --read-around auto --cache-blocks 2048 trace
		holds "$TIME < $share" --read-around auto --cache-blocks 32768 --shards auto trace
	done
}

@test "read-around costs uniform random reads at most 2%" {
	refetchctl gen zipf --skew 0 --items 200k --requests 30k -o trace
	holds "$TIME <= 1.02" --read-around auto --cache-blocks 1000 trace
	holds "$TIME <= 1.02" --read-around auto --cache-blocks 20000 --shards auto trace
}

@test "read-around leaves the whole cache to a working set that needs it" {
	awk 'BEGIN { for (i = 0; i < 50000; i++) print "R", i * 397 % 950 * 1000, 1 }' >trace
	holds '.master.misses <= 1000' --read-around auto --cache-blocks 1000 trace
}

@test "read-around reads nothing more on an origin without seeks" {
	files 0 >trace
	holds '.master.ahead_blocks == 0' --read-around auto --seek-ms 0 --cache-blocks 2048 trace
}

@test "a fixed width is read with one seek, without the resident blocks at its ends" {
	printf 'W 16 2\nW 31 1\nW 24 1\nR 20 1\nR 18 1\nR 30 1\n' >trace
	holds '.master | .origin_reads == 2 and .origin_blocks == 13 and .origin_read_ms == 8.351 and
	       .ahead_blocks == 11 and .ahead_hits == 2' --read-around 16 --cache-blocks 1000 trace
}

@test "a scan of the whole device leaves the working set, and little of itself" {
	for scan in "R 1" "R 256" "W 32"; do
		# shellcheck disable=SC2086
		{ working_set 3; whole_device $scan; } >before
		{ cat before; working_set 1; } >trace
		holds '.master.scan_declined > 65536 - 4096' --preset kernel --cache-blocks 4096 before
		holds '.master.misses == 0' --preset kernel --cache-blocks 4096 \
			--warmup "$(wc -l <before)" trace
	done
	holds '.master.misses > 1000' --pin lru --cache-blocks 4096 --warmup "$(wc -l <before)" trace
}

# misses_after_a_scan BLOCK: of 12,800 reads, each of the block that this awk expression gives.
misses_after_a_scan() {
	awk "BEGIN {
		for (b = 0; b < 196608; b += 64) print \"R\", b, 64
		for (i = 0; i < 12800; i++) print \"R\", $1, 1
	}" >trace
	sim .master.misses --experts lru --cache-blocks 65536 --scan-limit "$2" --warmup 3072 trace
}

@test "blocks in use where a scan has ended are cached" {
	for limit in auto 16384; do
		[ "$(misses_after_a_scan '196700 + int(rand() * 64)' $limit)" -le 96 ]
		[ "$(misses_after_a_scan '196607 - i * 37 % 64' $limit)" -le 96 ]
		[ "$(misses_after_a_scan 196607 $limit)" -le 24 ]
		# The first pass of a loop cannot be told from the scan going on.
		[ "$(misses_after_a_scan '196608 + i % 64' $limit)" -le 144 ]
	done
}

@test "a scan is still declined if it skips, overtakes itself, or writes what it has read" {
	for requests in 'if (b < 2048 || b % 100) print "R", b, 4' 'print "R", b - b % 32 + b * 5 % 32, 4' \
		'{ print "R", b, 4; print "W", b, 4 }'; do
		{ working_set 3; awk "BEGIN { for (b = 0; b < 65536; b += 4) $requests }"; } >before
		{ cat before; working_set 1; } >trace
		holds '.master.misses == 0' --experts lru --scan-limit auto --cache-blocks 8192 \
			--warmup "$(wc -l <before)" trace
	done
}

@test "a sequential read that fits a RAM cache warms it" {
	{ whole_device R 64; whole_device R 64; } >trace
	holds '.master.misses == 0' --preset kernel --store ram --cache-blocks 80000 --warmup 1024 trace
}

@test "real traces hold nothing that passes for a scan" {
	needs_shared traces/block
	for trace in "$SHARED"/traces/block/*; do
		holds '.master.scan_declined == 0' --experts lru --scan-limit auto --cache-size 32M "$trace"
	done
}

@test "bad widths and limits, and objects, are refused" {
	echo 'R 0 1' >blocks
	echo '1 1000' >objects
	refused 2 "from 1 to 256" sim --read-around 257 blocks
	refused 2 "from 1 to 256" sim --read-around 0 blocks
	refused 2 "must be off, auto or a number" sim --scan-limit soon blocks
	refused 1 "objects have no neighbours" sim --read-around auto --cache-size 1M objects
	refetchctl sim --preset kernel --cache-size 1M objects
}
