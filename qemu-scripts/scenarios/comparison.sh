#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# status compares with a true LRU, and its savings and costs are what the devices saw.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh

status_number() {
	refetchctl status cached --json | sed -n "s/^  \"$1\": \([^,]*\).*/\1/p"
}

# bytes NAME FIELD: of the block layer's counts. Field 3 is what was read, and 7 what was written.
bytes() {
	awk -v field="$2" '{ printf "%d\n", $field * 512 }' "$(block_dir "$1")/stat"
}

simulated_lru() {
	refetchctl sim --json --no-optimal --experts lru --cache-blocks "$(counter cached cache_blocks)" \
		"$1" | awk -F '[":, ]+' '$2 == "hit_ratio" { print $3; exit }'
}

# lru_agrees NAME TRACE
lru_agrees() {
	shown=$(status_number lru_hit_ratio) simulated=$(simulated_lru "$2")
	diag "$1: hit ratio $(status_number hit_ratio), LRU $shown, simulated LRU $simulated"
	check "$1: LRU's hit ratio is within one point" \
		awk "BEGIN { exit !($shown - $simulated < 0.01 && $simulated - $shown < 0.01) }"
}

devices_agree() {
	[ "$(status_number read_bytes_saved)" = $(($(bytes cached 3) - $(bytes origin 3) + origin_read)) ] &&
		[ "$(counter cached cache_written_bytes)" = $(($(bytes store 7) - store_written)) ]
}

must slice origin /dev/vda 2048
must slice store /dev/vdb 6
must refetchctl gen zipf --requests 2500 --items 4k --writes 10% -o /tmp/dense
awk '/^[RW]/ { print $1, $2 * 16, 1 }' /tmp/dense >/tmp/sparse

must cache cached $dm/origin $dm/store read_around 8 mode writeback origin_id test \
	clean_idle_ms 0 dirty_percent 100
echo 1 >"$(block_dir cached)/refetch/stats/reset"
origin_read=$(bytes origin 3) store_written=$(bytes store 7)
must refetchctl replay --destroy-data $dm/cached /tmp/sparse >/dev/null
must read_sectors $dm/cached 7 1
lru_agrees "a small cache that reads around" /tmp/sparse
check "read-around that is never used makes the saving negative" \
	test "$(status_number read_bytes_saved)" -lt 0
check "the saving and the writes are those that the devices counted" eventually 10 devices_agree
must remove cached

must refetchctl gen zipf --requests 3k --items 4k --request-blocks 16 -o /tmp/runs
must cache cached /dev/vda ram:48M experts arc,lirs read_around 64
must refetchctl replay $dm/cached /tmp/runs >/dev/null
lru_agrees "a sharded cache without the lru expert" /tmp/runs
check_equal "LRU's hits and misses add up to the accesses" \
	$(($(counter cached lru_hits) + $(counter cached lru_misses))) "$(status_number accesses)"

echo 1 >"$(block_dir cached)/refetch/stats/reset"
check_equal "a reset zeroes them" "$(counter cached lru_hits) $(counter cached lru_misses)" "0 0"
must remove cached

must cache cached /dev/vda ram:8M read_around off
must dmsetup message cached 0 warm 0+256
must eventually 10 counter_is cached warm_blocks -eq 0
must dd if=$dm/cached of=/dev/null bs=64k count=16 iflag=direct 2>/dev/null
check_equal "a warm start gives hits, but LRU has none and nothing is saved" \
	"$(status_number hit_ratio) $(status_number lru_hit_ratio) $(status_number read_bytes_saved)" \
	"1.0 0.0 0"
done_testing
