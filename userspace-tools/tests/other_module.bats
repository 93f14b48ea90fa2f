#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The package has been upgraded, and the old module is still loaded.

load helper
load sysfs

VERSIONS='the loaded module dm-refetch has version 0.1.0, and refetchctl has '

# The module of 0.1.0 has all the files of the mock but these.
old_module() {
	put sys/module/dm_refetch version=0.1.0
	rm "$HOME_CACHE"/{allow_writeback,checksums,stats/{checksum_errors,late_requests}}
}

@test "status, list and stat name both versions and the way out" {
	same "$(refetchctl status home --json | jq -c .troubles)" '{}'
	old_module
	contains "$(refetchctl status home | grep '^  module ')" "$VERSIONS"
	contains "$(refetchctl status home --json | jq -r .troubles.module)" "run 'modprobe -r dm-refetch'"
	contains "$(refetchctl list 2>&1 >table)" "$VERSIONS"
	same "$(wc -l <table)" 2
	contains "$(refetchctl stat 0.01 1 2>&1 >table)" "$VERSIONS"
	same "$(wc -l <table)" 2
}

@test "a monitoring script gets the same figures, less those that the module lacks" {
	refetchctl status home --json |
		jq '.checksums = null | del(.troubles, .stats.checksum_errors, .stats.late_requests)' >expected
	refetchctl metrics >before
	old_module
	refetchctl status home --json 2>errors | jq 'del(.troubles)' | diff expected -
	refetchctl metrics 2>>errors >after
	same "$(refetchctl get home state 2>>errors)" ok
	same "$(<errors)" ''
	same "$(diff before after | grep '^[<>]' | sed 's/{.*}//' | sort | xargs)" \
		'< refetch_checksum_errors_total 0 < refetch_late_requests 0 < refetch_other_module 0 > refetch_other_module 1'
}

@test "a module that gives no version, and lacks much, gets no invented figure" {
	rm -r sys/module/dm_refetch/version "$HOME_CACHE"/{sources,store_kind,write_price_us} \
		"$HOME_CACHE"/stats/{lru_*,*_read_bytes}
	contains "$(refetchctl status home)" 'has version unknown'
	same "$(refetchctl status home --json |
		jq -c '[.state, .hit_ratio, .lru_hit_ratio, .read_bytes_saved, .write_price_us, .sources]')" \
		'["ok",0.8,null,null,null,{}]'
	[[ $(refetchctl status home) != *'reads saved'* ]]
	[[ $(refetchctl metrics) != *'refetch_saved_read_bytes{'* ]]
}

@test "with the tool's own module, a missing file is taken for a reload" {
	rm "$HOME_CACHE/stats/late_requests"
	contains "$(refetchctl metrics)" 'refetch_up{cache="home"} 0'
	refused 1 'home has no late_requests: it has been removed or suspended' get home late_requests
}

@test "no cache is made, resized or put in write-back" {
	old_module
	refused 1 "$VERSIONS" create c --origin none --ram 1G --dry-run
	refused 1 "$VERSIONS" attach vg-root --ram 1G
	refused 1 "$VERSIONS" store home --ram 1G
	refused 1 "$VERSIONS" resize home 1G
	refused 1 "$VERSIONS" set home mode=writeback --tab tab
	same "$(refetchctl get home mode)" writethrough
}

@test "write-back can be ended, and a key that the module lacks is explained" {
	old_module
	put "$HOME_CACHE" mode=writeback
	refetchctl set home mode=writethrough beta=0.25 --tab tab
	same "$(refetchctl get home mode beta | xargs)" 'mode writethrough beta 0.25'
	refused 1 "home has no checksum_errors: $VERSIONS" get home checksum_errors
	contains "$(refetchctl get home)" 'dirty_percent'
	rm "$HOME_CACHE/write_budget"
	refused 1 "home has no write_budget: $VERSIONS" set home write_budget=1G
}
