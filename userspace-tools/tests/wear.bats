#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Drive writes a day, in status and metrics.

load helper
load sysfs

# worn SECONDS: 7 MiB have gone to a cache device of 14 MiB.
worn() {
	mock_wasteful_cache
	put "$HOME_CACHE" cache_device_bytes=14680064
	put "$HOME_CACHE/stats" "counted_seconds=$1"
}

wear() {
	refetchctl status home --json | jq -c ".wear$1"
}

has_no_sample() {
	run -0 refetchctl metrics
	contains "$output" 'refetch_up{cache="home"} 1'
	[[ $output != *'refetch_drive_writes_a_day{'* ]]
}

@test "wear is the device's sizes written, over the days counted" {
	worn 172800
	contains "$(refetchctl status home)" '0.25 drive writes a day of 14 MiB, averaged over 2 days'
	same "$(wear)" \
		'{"drive_writes_a_day":0.25,"extrapolated":false,"counted_seconds":172800,"cache_device_bytes":14680064}'
	run -0 refetchctl metrics
	contains "$output" 'refetch_drive_writes_a_day{cache="home"} 0.25'
	contains "$output" 'refetch_cache_device_bytes{cache="home"} 14680064'
}

@test "less than a day is called extrapolated, and less than an hour is no metric" {
	worn 40
	contains "$(refetchctl status home)" '1080.00 drive writes a day of 14 MiB, extrapolated from only 40 s'
	same "$(wear .extrapolated)" true
	has_no_sample
	worn 3600
	contains "$(refetchctl status home)" 'extrapolated from only 60 minutes'
	contains "$(refetchctl metrics)" 'refetch_drive_writes_a_day{cache="home"} 12'
}

@test "there is no wear just after a reset, or in RAM" {
	has_no_wear() {
		same "$(refetchctl status home --json | jq -c '[has("wear"), .wear]')" '[true,null]'
		[[ $(refetchctl status home) != *'drive writes'* ]]
		has_no_sample
	}
	worn 0
	has_no_wear
	contains "$(refetchctl status home)" '7 MiB to the cache device'
	worn 86400
	put "$HOME_CACHE" store_kind=ram cache_device_bytes=0
	has_no_wear
}
