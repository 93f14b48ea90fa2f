#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The comparison with LRU and the net savings: how they are estimated, and how they are shown.

load sim
load sysfs

# estimate_is_close ARGUMENT...: within one point of LRU's true hit ratio.
estimate_is_close() {
	holds '(.master.estimated_lru_misses - .lru.misses | fabs) <= .accesses / 100' \
		--no-optimal --preset kernel --experts arc,lirs "$@"
}

@test "LRU's misses are exact in a small cache, whatever the real one does" {
	phases
	holds '.master | .ahead_blocks > 0 and .refetches > 0' --preset kernel --read-around 4 \
		--cache-blocks 500 phases
	jq -e '.master.estimated_lru_misses == .lru.misses' sim.json
}

@test "LRU's misses are close in a sharded cache: with hot blocks, loops, strides and short runs" {
	refetchctl gen zipf --skew 1.2 --items 200k --requests 60k -o hot
	refetchctl gen phases --requests 30k --items 10k --request-blocks 4 -o phases
	for trace in hot phases; do
		estimate_is_close --cache-blocks 10000 --read-around 16 $trace
	done
	for blocks in 19000 21000; do
		for step in 1 64; do
			awk -v n=$blocks -v step=$step 'BEGIN { for (i = 0; i < 3 * n; i++) print "R", i % n * step, 1 }' >loop
			estimate_is_close --cache-blocks 20000 loop
		done
	done
	estimate_is_close --cache-blocks 1000000 --limit 2k hot
}

@test "LRU's misses are close on real traces" {
	needs_shared traces/block
	for trace in fin1 p6; do
		estimate_is_close --cache-size 64M "$SHARED/traces/block/$trace.txt.xz"
	done
}

@test "status, list and metrics give the plain LRU, a negative saving and the device's writes" {
	mock_wasteful_cache
	run -0 refetchctl status home
	contains "$output" 'would have hit 85.0%'
	contains "$output" '-3 MiB: callers read 3 MiB, and the origin served 6 MiB'
	contains "$output" '7 MiB to the cache device'
	same "$(refetchctl status home --json | jq -c '[.lru_hit_ratio, .read_bytes_saved]')" '[0.85,-3145728]'
	contains "$(refetchctl list | xargs)" '80.0% 85.0% -3 MiB'
	run -0 refetchctl metrics
	contains "$output" 'refetch_lru_hits_total{cache="home"} 850'
	contains "$output" 'refetch_cache_written_bytes_total{cache="home"} 7340032'
	contains "$output" $'gauge\nrefetch_saved_read_bytes{cache="home"} -3145728'
}

@test "stat gives LRU's result and the saving of each interval" {
	mock_wasteful_cache
	mkfifo lines
	refetchctl stat home 0.05 --json >lines 3>&- &
	exec 8<lines
	read -r line <&8
	for change in lru_hits=860:'"lru_hit_ratio":1' \
		origin_read_bytes=$((7 << 20)):'"read_bytes_saved":-1048576,'; do
		put new "${change%%:*}" && mv new/* "$HOME_CACHE/stats"
		for _ in {1..400}; do
			read -r line <&8
			[[ $line != *"${change#*:}"* ]] || break
		done
		contains "$line" "${change#*:}"
	done
	kill $!
}

@test "a virtual cache says what a real one would have saved" {
	mock_wasteful_cache
	put "$HOME_CACHE" store_kind=virtual
	put "$HOME_CACHE/stats" ahead_blocks=84
	contains "$(refetchctl status home)" 'none; a real cache would have saved about 2 MiB of 3 MiB'
}

@test "a trial says so to a user who cannot read its table" {
	mock_wasteful_cache
	put "$HOME_CACHE" store_kind=virtual
	contains "$(refetchctl status home)" 'virtual; nothing is stored'
}
