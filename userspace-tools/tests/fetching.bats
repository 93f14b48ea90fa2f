#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Staging, the sources of speculative reads and admission, at the module's defaults, with a clock.

load sim

# shellcheck disable=SC2034 # sim reads it
SIM_OPTIONS=(--no-optimal --preset kernel --experts 'lru,gdcost' --disk flat)

# Enough far reads for the origin's cost to be measured.
seeks() {
	awk 'BEGIN { for (i = 1; i <= 16; i++) print "R", 90000000 + i * 100000, 1 }'
}

# Visits to 600 places, each of eight scattered blocks among 32.
clusters() {
	awk 'BEGIN { for (i = 0; i < 4800; i++) print "R", int(i / 8) * 7919 % 10007 * 1024 + i * 13 % 32, 1 }'
}

# streams COUNT: so many readers take turns, and each reads 4,000 blocks, four at a time.
streams() {
	awk -v count="$1" 'BEGIN {
		for (i = 0; i < 1000 * count; i++)
			print "R", i % count * 1000000 + int(i / count) * 4, 4
	}'
}

@test "without prefetching, what nobody asked for is staged, and never stored" {
	clusters | timed 20000
	holds ".master.stored_blocks == .distinct and .master.staged_hits > 4000 and $WAIT < 0.2" \
		--prefetch off --write-price 0 --cache-blocks 8000 trace
	holds '.master.stored_blocks > 3 * .distinct and .master.staged_hits == 0' \
		--prefetch off --write-price 0 --staging off --cache-blocks 8000 trace
}

@test "a write takes the place of the staged block, or drops it" {
	for mode in writethrough:0 writearound:1; do
		{ seeks; printf 'R 0 1\nW 5 1\nR 5 1\nR 6 1\n'; } | timed 20000
		same "$(sim '.master | [.read_misses - 17, .ahead_hits]' --mode "${mode%:*}" \
			--read-around 8 --write-price 1000000 --cache-blocks 800 trace)" "[${mode#*:},1]"
	done
}

@test "the caller's read ends at its last block, and the rest follows without a seek" {
	{ seeks; echo 'W 21 1'; echo 'R 20 1'; } | timed 20000
	refetchctl sim "${SIM_OPTIONS[@]}" --read-around 32 --cache-blocks 800 --origin-log log trace
	same "$(tail -n 2 log | cut -d' ' -f1-3 | paste -sd,)" 'R 0 21,R 21 11'
}

@test "streams are read ahead of, however they are interleaved" {
	streams 6 | timed 5000
	holds "$WAIT < 0.03 and .master.sources.stream.hits > 0.95 * .accesses" --cache-blocks 32000 trace
}

@test "streams that end as soon as they are noticed stop being read ahead of" {
	{
		seeks
		awk 'BEGIN { for (i = 0; i < 8000; i++) print "R", int(i / 2) * 7919 % 10007 * 1024 + i % 2 * 64, 64 }'
	} | timed 0
	holds '.master.sources.stream | .hits == 0 and .blocks > 0 and .blocks < 4000 * 256 / 20' \
		--cache-blocks 32000 trace
}

@test "read_around off with rollover demand reads nothing that nobody asked for" {
	{ clusters; streams 2; clusters; } | timed 20000
	holds '.master.origin_blocks == .master.misses and ([.master.sources[].blocks] | add) == 0' \
		--read-around off --rollover demand --cache-blocks 2000 trace
}

@test "uniform random reads wait no longer than under LRU, on any disk" {
	refetchctl gen zipf --skew 0 --items 20k --requests 40k | timed 1000
	for disk in hdd flat network; do
		holds "map($WAIT) | max <= 1.02" --disk $disk --warmup 33% --cache-size 10%,30% trace
	done
}

@test "blocks that are only ever written are soon not stored, unless in write-back" {
	{ seeks; refetchctl gen zipf --items 500 --requests 20k --writes 100%; } | timed 20000
	options=(--cache-blocks 1000 --warmup 50%)
	holds '.master.stored_blocks == 0 and .master.price_declined == .accesses' "${options[@]}" \
		--write-price 500 trace
	holds '.master.stored_blocks == .accesses' "${options[@]}" --write-price 0 trace
	holds '.master.stored_blocks == .accesses' "${options[@]}" --write-price 500 \
		--mode writeback trace
}

@test "an empty cache admits less at a higher price, and a file that is read again gets in" {
	{ seeks; streams 4; } | timed 1000
	stored=$(sim .master.stored_blocks --cache-blocks 32000 --write-price 200 --scan-limit off trace)
	holds ".master.stored_blocks < $stored / 2" --cache-blocks 32000 --write-price 2000 \
		--scan-limit off trace
	{ seeks; for _ in 1 2 3 4 5; do streams 4; done; } | timed 1000
	holds '.master.origin_reads == 0' --cache-blocks 32000 --warmup 16016 trace
}

@test "a write budget of half is kept to within a tenth" {
	refetchctl gen zipf --items 20k --requests 60k --writes 20% | timed 20000
	half=$(sim '.master | .store_write_blocks * 4096 * 86400000 / .elapsed_ms / 2 | floor' \
		--cache-blocks 4000 trace)
	for staging in auto off; do
		holds ".master | .store_write_blocks * 4096 * 86400000 / .elapsed_ms / $half - 1 | fabs < 0.1" \
			--cache-blocks 4000 --write-budget "$half" --staging $staging --read-around 8 trace
	done
}

@test "bad losses, pools, prices and budgets are refused" {
	echo 'R 0 1' >trace
	refused 2 "did you mean 'time'" sim --loss tim trace
	refused 2 'from 4K to 64M' sim --staging 65M trace
	refused 2 'from 0 to 1000000' sim --write-price cheap trace
	refused 2 'to write in a day' sim --disk hdd --write-budget 10% trace
	refused 2 'counts by the clock' sim --write-budget 1G trace
}
