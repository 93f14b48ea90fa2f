#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The engine's defaults, held to counts of misses and refetches.

load sim

# shellcheck disable=SC2034 # sim reads it
SIM_OPTIONS=(--no-optimal)

@test "the master beats every fixed expert when the phases change" {
	refetchctl gen phases --items 2000 --requests 120k -o phases
	holds '.master.misses < .best_fixed.misses' --cache-blocks 400 phases
}

@test "a new cache keeps the start of a long loop" {
	refetchctl gen loop --items 3000 --requests 6000 -o loop
	holds '.master.misses < 1.01 * .best_fixed.misses' --cache-blocks 1000 loop
}

@test "the master does not chase equally good experts round a loop" {
	refetchctl gen loop --items 1500 --requests 90k -o loop
	holds '.master.misses < 1.1 * .best_fixed.misses' --cache-blocks 1000 loop
}

@test "followers learn from the leader" {
	refetchctl gen loop --items 15k --requests 150k -o loop
	holds '.master.misses < 0.5 * .lru.misses' --cache-blocks 10000 --shards auto loop
}

@test "random reads draw few refetches" {
	for blocks in 1 8; do
		refetchctl gen zipf --skew 0 --items 1000 --requests 20k --request-blocks $blocks \
			-o uniform
		holds '.master.refetches < 0.15 * .accesses' --cache-blocks $((500 * blocks)) \
			--rollover background uniform
	done
}

@test "refetching beats the best expert on a real trace" {
	needs_shared traces/block/ajw.txt.xz
	holds '.master.misses < 0.95 * .best_fixed.misses and .master.refetches < 0.1 * .accesses' \
		--cache-blocks 706 --rollover background "$SHARED/traces/block/ajw.txt.xz"
}
