#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Prefetching, and letting go of dead data, at the module's defaults, with a clock.

load sim

SIM_OPTIONS=(--no-optimal --preset kernel --experts 'lru,gdcost' --disk hdd)
PREFETCHED=.master.sources.prefetch.blocks
DAY_US=86400000000

# scattered PLACES READS: single blocks from so many places of 4 MiB, which lie far apart.
scattered() {
	refetchctl gen zipf --skew 0 --items $(($1 * 1024)) --requests "$2" |
		awk '/^R/ { print "R", int($2 / 1024) * 1048576 + $2 % 1024, 1 }'
}

@test "with room, prefetching spares most first reads, whatever the lines, the store and the read-around" {
	scattered 8 2000 | timed 50000
	for more in --line-size=4K --line-size=256K --store=ram --read-around=off --read-around=8; do
		off=$(sim .master.read_wait_ms "$more" --prefetch off --cache-blocks 32768 trace)
		holds ".master.read_wait_ms < $off / 3 and .master.misses < .distinct / 10" \
			"$more" --cache-blocks 32768 trace
	done
}

@test "prefetch off and demand rollover prefetch nothing, and without read-around nothing unasked is read" {
	scattered 8 2000 | timed 50000
	for more in --prefetch=off --rollover=demand; do
		holds "$PREFETCHED == 0" "$more" --cache-blocks 32768 trace
		holds '.master.origin_blocks == .distinct' "$more" --read-around off --cache-blocks 32768 trace
	done
}

@test "a fixed size of region is obeyed" {
	awk 'BEGIN { for (i = 1; i <= 3; i++) print "R", i * 1048576 + 777, 1 }' | timed 5000000
	for mib in 1 2 4 32; do
		# The trace ends with the third miss.
		same "$(sim "$PREFETCHED" --prefetch ${mib}M --read-around off --write-price 0 \
			--cache-blocks 32768 trace)" $((2 * (mib * 256 - 1)))
	done
}

@test "a bad size of region is refused, and so is prefetching where it has no meaning" {
	echo 'R 0 1' >trace
	for size in 512K 512M 3M 16 10%; do
		refused 2 'a power of two from 1M to 256M' sim --prefetch $size trace
	done
	refused 2 "did you mean 'auto'" sim --prefetch atuo trace
	refused 2 'leave out --read-around, --prefetch' sim --prefetch auto --two-level trace
	refetchctl gen proxy --requests 10 -o objects
	refused 1 'leave out --read-around, --prefetch' sim --prefetch auto --cache-size 1M objects
}

@test "the planner's memory counts as metadata when only prefetching needs it" {
	echo 'R 0 1' >trace
	options=(--read-around off --staging off --cache-blocks 32768 trace)
	holds ".metadata_bytes > $(sim .metadata_bytes --prefetch off "${options[@]}")" "${options[@]}"
}

@test "on any disk and at any pace, random reads wait no longer than under LRU" {
	for gap in 1500 12000; do
		for items in 20k 100M; do
			refetchctl gen zipf --skew 0 --items $items --requests 6k | timed $gap
			for disk in hdd flat network; do
				holds "map($WAIT) | max <= 1.02" --disk $disk --cache-blocks 4096,32768 trace
			done
		done
	done
}

@test "in a month of reads that nothing can help, speculation stores at most a quarter of a cacheful" {
	for items in 500k 5M 100M; do
		refetchctl gen zipf --skew 0 --items $items --requests 40k | timed $((30 * DAY_US / 40000))
		for line in 4K 256K; do
			holds "$PREFETCHED <= .cache_blocks / 4 and
			       .master.stored_blocks <= .accesses + .cache_blocks / 4" \
				--line-size $line --cache-blocks 16384 trace
		done
	done
}

@test "no read starts once callers have left the origin alone for a minute" {
	# At this rate the region would take over four minutes.
	printf 'R 0 1 0\nR 9000000 1 3600000000\n' >trace
	refetchctl sim "${SIM_OPTIONS[@]}" --prefetch 64M --refetch-max-kbps 256 --cache-blocks 32768 \
		--origin-log log trace
	last=$(awk '/^R/ && $4 < 3600000000 { last = $4 } END { print last }' log)
	((last > 10000000 && last < 60000000))
}

@test "advise counts what prefetching saves" {
	scattered 8 2000 | timed 50000
	refetchctl advise --json --cache-size 128M trace >advice.json
	advised=$(jq '.waiting.caches[] | select(.store == "device" and .mode == "writethrough") |
		.read_wait_ms' advice.json)
	holds ".master.read_wait_ms > 3 * $advised" --prefetch off --cache-size 128M trace
}

# old_then_new: a cacheful is read eight times, and then other data is, forty times.
old_then_new() {
	awk 'BEGIN {
		for (i = 0; i < 8 * 1024; i++) print "R", i * 389 % 1024 * 4096, 1
		for (i = 0; i < 40 * 768; i++) print "R", (2000 + i * 389 % 768) * 4096, 1
	}'
}

@test "dead data lets a new working set in, although the governor would keep it" {
	old_then_new | timed 20000
	holds '.master.hit_ratio > 0.95' --experts lifo --cache-blocks 1024 --warmup 90% trace
}

@test "a long pause kills nothing" {
	old_then_new | awk -v pause=$((365 * DAY_US)) '
		NR <= 8400 { printf "%s %.0f\n", $0, NR * 20000 + (NR > 8192) * pause }
		END { for (i = 0; i < 1024; i++) printf "R %d 1 %.0f\n", i * 4096, 2 * pause + i * 20000 }' >trace
	holds '.master.misses <= 1' --experts lifo --cache-blocks 1024 --warmup 8400 trace
}

@test "of data that is twice the cache and is read shuffled each night, half stays and the rest is declined" {
	awk -v day=$DAY_US 'BEGIN {
		for (i = 0; i < 512; i++) order[i] = i
		for (night = 0; night < 14; night++)
			for (i = 0; i < 512; i++) {
				random = (random * 48271 + 1) % 2147483647
				j = i + random % (512 - i)
				piece = order[j]; order[j] = order[i]; order[i] = piece
				printf "R %d 16 %.0f\n", piece * 16, night * day + i * 20000
			}
	}' >trace
	# The hdd's own buffers would hold so little data.
	SIM_OPTIONS=(--no-optimal --preset kernel --disk flat)
	holds '.master.hit_ratio > 0.45 and .master.stored_blocks < .accesses / 10' \
		--cache-blocks 4096 --warmup 50% trace
}

@test "nothing is prefetched where reading around a miss spares the same seeks" {
	awk 'BEGIN { for (i = 0; i < 8000; i++) print "R", int(i / 4) * 65536 + i * 3 % 4 * 8, 8 }' |
		timed 50000
	holds "$PREFETCHED <= .cache_blocks / 4" --cache-blocks 16384 trace
}
