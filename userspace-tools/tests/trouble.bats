#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# status, list and metrics show damage, hangs and lost writes, and say what to do.

load helper
load sysfs

# told LABEL TEXT: status, as text and as JSON, and list all say it.
told() {
	contains "$(refetchctl status home | grep "^  $1 ")" "$2"
	contains "$(refetchctl status home --json | jq -r ".troubles.$1")" "$2"
	contains "$(refetchctl list 2>&1 >table)" "$2"
	same "$(wc -l <table)" 2
}

@test "a stalled cache device and an origin that lost writes each come with the way out" {
	while read -r state advice; do
		put "$HOME_CACHE" "state=$state"
		told state "$state: the"
		told state "$advice"
		contains "$(refetchctl metrics)" 'refetch_up{cache="home"} 0'
		contains "$(refetchctl metrics)" "state=\"$state\"} 1"
	done <<-EOF
		cache_stalled once it answers, replace it with 'refetchctl store'
		origin_lost_writes check the disk and its file system, then clear this with 'dmsetup suspend'
	EOF
}

@test "checksum errors and late requests are shown even while the state is ok" {
	put "$HOME_CACHE/stats" checksum_errors=1200 late_requests=3
	told damaged '1,200 of the checksums on the cache device failed'
	told late '3 of the requests to the cache device'
	contains "$(refetchctl status home)" 'state        ok'
	same "$(refetchctl list --json | jq -c '.[0].stats | [.checksum_errors, .late_requests]')" '[1200,3]'
	contains "$(refetchctl metrics)" $'counter\nrefetch_checksum_errors_total{cache="home"} 1200'
	contains "$(refetchctl metrics)" $'gauge\nrefetch_late_requests{cache="home"} 3'
}

@test "status and metrics say whether a cache device has checksums" {
	put "$HOME_CACHE" cache_device_bytes=$((1 << 30))
	while read -r word number file; do
		put "$HOME_CACHE" "checksums=$file"
		contains "$(refetchctl status home)" "checksums    $word"
		same "$(refetchctl status home --json | jq -r .checksums)" "$word"
		contains "$(refetchctl metrics)" "refetch_checksums{cache=\"home\"} $number"
	done <<-EOF
		on 1 off [on]
		off 0 off
	EOF
}
