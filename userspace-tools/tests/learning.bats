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

@test "refetching that does not pay is cut to a trickle" {
	refetchctl gen zipf --skew 0 --items 40k --requests 80k -o uniform
	refetching=(--cache-blocks 4000 --rollover background --beta 0.5 --read-around off
		--prefetch off uniform)
	holds '.master.refetches > 0.1 * .accesses' "${refetching[@]}"
	# shellcheck disable=SC2016 # the variable is jq's
	holds '.master.refetches < 0.03 * .accesses and (.master | .origin_read_ms as $all |
		.sources.wanted | .blocks > 0 and .cost_ms < 2 * .saved_ms + $all / 200)' \
		--preset kernel "${refetching[@]}"
}

# Scattered single blocks that would just fit, and between them as many blocks again in long reads.
cheap_and_dear() {
	awk 'BEGIN {
		for (pass = 0; pass < 40; pass++)
			for (i = 0; i < 900; i++) {
				print "R", i * 397 % 900 * 5000, 1
				if (i % 32 == 0)
					for (n = 0; n < 3; n++)
						print "R", 9000000 + (pass * 29 + i / 32) % 16 * 1000, 64
			}
	}' >trace
}

@test "under the time loss the dear blocks stay, although that means more misses" {
	cheap_and_dear
	misses=$(sim '.master | [.misses, .origin_read_ms]' --cache-blocks 1100 --loss misses trace)
	holds ".master | .misses > ${misses}[0] and .origin_read_ms < 0.7 * ${misses}[1]" \
		--cache-blocks 1100 --loss time trace
}

@test "under the time loss a write that misses costs an expert nothing" {
	refetchctl gen loop --items 1500 --requests 9k | sed 's/^R/W/' >trace
	spread='[.experts[].weight] | max / min'
	holds "$spread > 100" --cache-blocks 1000 --beta 0.9 --loss misses trace
	holds "$spread < 1.001" --cache-blocks 1000 --beta 0.9 --loss time trace
}
