#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.12
# Somebody writes the origin without the cache, far from any superblock.
. lib/torture.sh
. lib/admin.sh
. lib/refusals.sh

keys='origin_id test dirty_percent 100 clean_idle_ms 0 scan_limit off'
written='was written without the cache'
place='4096 64'

must simdisk origin 4
must simdisk store 6 write_cache 1
must simdisk second 6
linear="0 8192 linear $origin 0"
persisting=$(cache_table "$origin" "$store" $keys persist 1)
writing_back=$(cache_table "$origin" "$store" $keys mode writeback)

version=0

# start TABLE: the place is in the cache.
start() {
	version=$((version + 1))
	must create cached "$1"
	must stamp $cached $version $place
	must flush $cached
}

# write_new DEVICE
write_new() {
	version=$((version + 1))
	must stamp "$1" $version $place
}

suspend_first() {
	dmsetup suspend cached && reload cached "$1"
}

for other in "$linear" "$(cache_table "$origin" ram:1M)" "$(cache_table "$origin" $dm/second)"; do
	start "$persisting"
	must suspend_first "$other"
	write_new $cached
	must suspend_first "$persisting"
	check "no saved block outlives a table loaded after a suspend: $other" \
		holds $cached $version $place
	must remove cached
done

start "$persisting"
must suspend_first "$linear"
write_new $cached
cut_power
must remove cached
restore_power
must create cached "$persisting"
check "nor a power cut under that table" holds $cached $version $place
must remove cached

must cache cached "$origin" ram:1M
write_new $cached
must remove cached
must create cached "$persisting"
check "nor another cache between a removal and the next start" holds $cached $version $place
must dmsetup suspend cached
must remove cached
must create cached "$persisting"
must holds $cached $version $place
check_equal "a suspend and a removal alone keep them" "$(counter cached read_hits)" 8
must dmsetup suspend cached
write_new "$origin"
must dmsetup resume cached
check "a write to the origin during a suspend drops clean blocks" holds $cached $version $place
must remove cached

start "$writing_back"
dirty=$version
says "a switch to another table over dirty blocks is an error in the log" \
	"the origin lacks its 8 dirty blocks" with_log reload cached "$linear"
write_new $cached
refused "going back is refused" "$written, which has 8 dirty blocks" reload cached "$writing_back"
must remove cached
check_fails "create names the way to keep them" "refetchctl recover --force $store $origin" \
	refetchctl create cached --origin "$origin" --cache "$store" --set origin_id=test --dry-run
check_fails "recover names the way to give them up" "refetchctl abandon $store" \
	refetchctl recover "$store" "$origin"
check "the refusals leave the newer data" holds "$origin" $version $place
quietly refetchctl recover --force "$store" "$origin"
must create cached "$writing_back"
check "the dirty blocks can be kept" holds $cached $dirty $place
must remove cached

start "$writing_back"
must remove cached
write_new "$origin"
refused "a raw write under dirty blocks is found too" "$written" create cached "$writing_back"
says "they can be given up" "gave up 8 dirty blocks" refetchctl abandon "$store"
must create cached "$writing_back"
check "and the newer data is then served" holds $cached $version $place
must remove cached

start "$writing_back"
must dmsetup suspend cached
must stamp "$origin" 99 512 8
refused "so is one during a suspend" "$written" dmsetup resume cached
must remove cached
refused "and it is not forgotten with the device" "$written" create cached "$writing_back"
quietly refetchctl abandon "$store"
check "the cache device is then free for another origin" \
	refetchctl create cached --origin $dm/second --cache "$store" --set origin_id=second
must remove cached

start "$writing_back"
must dmsetup wipe_table cached
must remove cached
check "a table that reaches no disk is no reason to refuse" create cached "$writing_back"
check "and the dirty blocks return" holds $cached $version $place
must tell cached mode writethrough
must eventually 10 counter_is cached dirty_blocks = 0
must remove cached

# The resume has taken the linear table, and waits for a write that the origin holds up.
start "$persisting"
must dmsetup reload cached --table "$linear"
must dmsetup suspend --nolockfs origin
stamp $cached 1 0 8 &
must eventually 10 grep -q ' 1$' "$(block_dir cached)/inflight"
dmsetup resume --nolockfs cached &
must eventually 10 sh -c 'dmsetup info cached | grep -q "present: *LIVE$"'
must dmsetup reload cached --table "$persisting"
must dmsetup resume origin
wait
write_new $cached
refused "a table that took the cache over just as another replaced it does not start" \
	"Another table has run" dmsetup resume cached
must reload cached "$persisting"
check "and loading it again serves the new data" holds $cached $version $place

done_testing
