#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.12 newest
# Dirty blocks: who may have them, and how they get home.
. lib/torture.sh
. lib/refusals.sh

lazy='mode writeback origin_id test dirty_percent 100 clean_idle_ms 0 scan_limit off'

# start [KEY VALUE]...: with a cleaner that waits to be asked.
start() {
	cache cached "$origin" "$store" $lazy "$@"
}

drains() {
	eventually 30 counter_is cached dirty_blocks = 0
}

both_digests() {
	digest "$store" && digest $dm/other
}

must simdisk origin 8 write_cache 1
must simdisk other 8
must simdisk disk 6 write_cache 1
must slice store $dm/disk 6
must stamp "$origin" 1
must flush "$origin"
must stamp $dm/other 9

refused "write-back is refused for RAM" "needs a cache device" \
	cache cached "$origin" ram:2M mode writeback origin_id test
must start
must stamp $cached 2 0 512
must flush $cached
check_equal "flushed writes are dirty blocks" "$(counter cached dirty_blocks)" 64
check "and have not reached the origin" holds "$origin" 1
refused "a cache device in use is refused to a second origin" "cache device is already in use" \
	cache second $dm/other "$store" origin_id other
refused "a reload that cuts off a dirty block is refused" "would cut off dirty blocks" \
	reload cached "0 256 refetch $origin $store 4 mode writeback origin_id test"
dmsetup clear cached
must dmsetup resume cached
must remove cached

before=$(both_digests)
refused "dirty blocks are refused to another origin of the same size" "of another origin" \
	cache cached $dm/other "$store" mode writeback origin_id other
refused "and to one without a name" "of another origin" cache cached $dm/other "$store"
must reload store "0 10240 linear $dm/disk 0"
refused "a truncated cache device is refused" "is truncated" start
must reload store "0 12288 linear $dm/disk 0"
check_equal "the refusals change neither device" "$(both_digests)" "$before"

must start
check "dirty blocks return after a removal" holds $cached 2 0 512

must tell origin fail_writes 1000
must tell cached mode writethrough
check "status says why a drain does not end" \
	eventually 10 sh -c 'dmsetup status cached | grep state=origin_failing'
check_equal "no dirty block is given up" "$(counter cached dirty_blocks)" 64
check "removal ends while the origin fails" remove cached
must tell origin fail_writes 0
must start
check "and the dirty blocks return" holds $cached 2 0 512

check "writing twice the cache's size does not fail" stamp $cached 3
check "and all of it reads back" holds $cached 3
while stamp $cached 4 0 2048 && [ ! -e /tmp/stop ]; do :; done &
writer=$!
must eventually 10 holds $cached 4 2040 8 2>/dev/null
must tell cached mode writethrough
check "leaving write-back ends while a writer goes on" drains
touch /tmp/stop
check "the writer sees no error" wait $writer
must flush $cached
cut_power
must remove cached
restore_power
check "after a power cut the origin alone has everything" sh -c \
	"torture holds $origin 4 0 2048 && torture holds $origin 3 2048 14336"

must start persist 1
must holds $cached 4 0 1024
must remove cached
must start persist 1
reads=$(reads_of origin)
must holds $cached 4 0 1024
check_equal "persist keeps clean blocks over a clean shutdown" "$(reads_of origin)" "$reads"
cut_power
must remove cached
restore_power
must stamp "$origin" 5
must start persist 1
check "and forgets them if the origin was written after a crash" holds $cached 5
must remove cached

must cache cached "$origin" ram:4M
must stamp $cached 6 0 2048
must flush $cached
cut_power
must remove cached
restore_power
check "what was flushed through a RAM cache is on the origin after a power cut" \
	holds "$origin" 6 0 2048
done_testing
