#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# refetchctl advise. The scenario of the same name holds it against a real cache.

load sim

advise() {
	refetchctl advise --json "${@:2}" | jq -rc "$1"
}

# Reads at random from 1,000 scattered blocks: 4 MiB holds them only without its metadata.
scattered() {
	refetchctl gen zipf --skew 0 --items 1000 --requests 10k | awk '/^R/ { print $1, $2 * 999, 1 }' >trace
}

@test "the smallest size that holds the working set and its metadata is recommended" {
	scattered
	same "$(advise .recommended.command --cache-size 32M,2M,4M,8M --max-ram 1G trace)" \
		'refetchctl create NAME --origin DEVICE --ram 8M'
	contains "$(refetchctl advise --name home --max-ram 1G trace)" 'refetchctl create home --origin DEVICE --ram 8M'
}

@test "nothing above the limit is recommended" {
	scattered
	same "$(advise .recommended.cache_bytes --cache-size 1M,4M,8M --max-ram 5M trace)" 4194304
	same "$(advise .recommended --cache-size 8M --max-ram 5M trace)" null
}

@test "no cache is recommended for a scan, or for writes alone" {
	refetchctl gen scan --requests 5k -o scan
	contains "$(refetchctl advise --cache-size 4M scan)" 'No cache is recommended'
	printf 'W 1 1\n%.0s' 1 2 3 >writes
	contains "$(refetchctl advise writes)" 'the trace has no reads'
}

@test "the predictions are those of sim with the kernel's settings" {
	refetchctl gen zipf --requests 10k --request-blocks 2 --writes 20% -o trace
	refetchctl advise --json --cache-size 8M trace >advice
	predicts() {
		same "$(jq ".sizes[0].$1" advice)" \
			"$(sim .master.hit_ratio --preset kernel --charge-metadata --cache-size 8M "${@:2}" trace)"
	}
	predicts hit_ratio --rollover demand
	predicts hit_ratio_when_idle
	predicts hit_ratio_without_seeks --rollover demand --seek-ms 0
}

@test "the waiting of each store and mode is that of sim, and is set against no cache" {
	refetchctl gen zipf --requests 5k --request-blocks 2 --writes 30% | awk '/^[RW]/ { print $0, 60000 * NR }' >trace
	refetchctl advise --json --cache-size 2M --ssd-size 4M trace | jq .waiting >advice
	waits() {
		sim '.master | .read_wait_ms + .write_wait_ms' --preset kernel --disk hdd "$@" trace
	}
	same "$(jq -r '.caches[] | "\(.store) \(.mode) \(.cache_bytes / 1048576)"' advice | paste -sd,)" \
		'ram writethrough 2,ram writearound 2,device writethrough 4,device writearound 4,device writeback 4'
	saves() {
		jq -e ".caches[$1].wait_saved_ms - ($(waits --mode passthrough) - $(waits "${@:2}")) | fabs < 0.001" advice
	}
	saves 1 --cache-size 2M --charge-metadata --mode writearound
	saves 4 --cache-size 4M --mode writeback
	jq -e '.caches[4] | .ram_bytes > 0 and .ram_bytes < .cache_bytes and
		(.ssd_bytes_a_day - .store_write_blocks * 4096 * 86400000 / .elapsed_ms | fabs) <= 1' advice
}

@test "writes alone call for write-back on an SSD, whose wear needs the trace's times" {
	refetchctl gen zipf --requests 2k --items 300 --writes 100% -o trace
	same "$(advise '.waiting.caches[] | select(.chosen) | [.store, .mode, .ssd_bytes_a_day]' trace)" \
		'["device","writeback",null]'
	contains "$(refetchctl advise trace)" 'MiB with --mode writeback saves'
	same "$(advise '[.waiting.caches[] | select(.chosen)]' --max-ram 4K trace)" '[]'
}

@test "a broken time is refused, unless the times are left out" {
	printf '0,%s,512,r,%s\n' 0 0.1 80 0.2 160 99999999999999999999999 240 0.4 >trace
	refused 1 'trace:3: the time' sim --disk hdd trace
	refused 1 'trace:3: the time' advise trace
	same "$(advise '[.requests, .waiting.unpaced]' --unpaced trace)" '[4,true]'
	same "$(advise '[.requests, .waiting.unpaced]' --limit 2 trace)" '[2,false]'
}

@test "the disk is the hdd unless it is named, or its seek time is" {
	echo 'R 1 1' >trace
	same "$(advise .waiting.disk trace) $(advise .waiting.disk --disk network trace)" 'hdd network'
	same "$(advise '.waiting | [.disk, .uncached.origin_busy_ms]' --seek-ms 3 trace)" '["flat",3.027]'
}

@test "each size is compared with a plain LRU, and its savings are net" {
	refetchctl gen phases --requests 10k --items 4k --request-blocks 2 -o trace
	refetchctl advise --json --cache-size 8M trace >advice
	same "$(jq .sizes[0].lru_hit_ratio advice)" "$(sim .master.hit_ratio --experts lru --cache-size 8M trace)"
	same "$(jq -c '.sizes[0] | [.read_bytes_saved_when_idle, .cache_written_bytes_when_idle]' advice)" \
		"$(sim '[.accesses - .master.origin_blocks,
			(.master | .misses - .scan_declined + .ahead_blocks + .refetches)] | map(. * 4096)' \
			--preset kernel --charge-metadata --cache-size 8M trace)"
}

@test "read-around that saves time but reads more shows as a negative saving of bytes" {
	awk 'BEGIN { for (i = 0; i < 8000; i++) print "R", int(i / 8) * 7919 % 10007 * 256 + i % 8 * 2, 1 }' >trace
	same "$(advise '.sizes[0] | [.read_time_saved > 0.5, .read_bytes_saved < 0, .lru_read_bytes_saved]' \
		--cache-size 8M trace)" '[true,true,0]'
	grep -E 'busy .* -[0-9.]+ MiB' <(refetchctl advise --cache-size 8M trace)
}

@test "a prediction without seeks comes with a command that reads nothing around" {
	refetchctl gen phases --requests 10k --items 4k -o trace
	for ms in 0 0.9; do
		same "$(advise '.seek_ms, .recommended.command' --cache-size 4M --seek-ms $ms trace)" \
			$'0\nrefetchctl create NAME --origin DEVICE --ram 4M --set read_around=off --set prefetch=off'
	done
}

@test "without a cache, each read costs a seek unless it follows the last" {
	printf '%s\n' 'R 0 2' 'W 70 1' 'R 2 1' 'R 0 1' >trace
	same "$(advise .uncached trace)" '{"origin_reads":3,"origin_read_ms":16.108}'
}

@test "the command survives a shell, whatever the names" {
	scattered
	# shellcheck disable=SC2016
	name='a b'\''$(touch ran)'
	command=$(advise .recommended.command --cache-size 6.5M --seek-ms 8 --name "$name" --origin '/dev/*' trace)
	eval "set -- $command"
	same "$#:$3:$5:$7" "7:$name:/dev/*:6656K"
}

@test "an origin that cannot be timed is refused, and so are objects" {
	scattered
	refused 1 'cannot time trace: it is not a block device' advise --origin trace trace
	echo '1 100' >objects
	refused 1 'holds objects' advise objects
}
