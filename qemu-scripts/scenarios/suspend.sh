#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: debug
# The freezer, and the steps of hibernation as far as pm_test lets them go.
. lib/torture.sh
. lib/refetching.sh

tracing=/sys/kernel/tracing

# Prints how many bios were queued while tasks were frozen, and how many after.
count_bios() {
	awk '/freeze_processes.*end/ { stage = 1 } /thaw_processes.*begin/ { stage = 2 }
	     /block_bio_queue/ { bios[stage]++ } END { print bios[1] + 0, bios[2] + 0 }' $tracing/trace
}

must simdisk origin 4
must simdisk store 5
must stamp "$origin" 1
must cache cached "$origin" "$store" experts lru,lifo origin_id test clean_idle_ms 0
must want_blocks cached

echo 2 >/sys/module/suspend/parameters/pm_test_delay
must echo freezer >/sys/power/pm_test
for event in power/suspend_resume block/block_bio_queue; do
	must echo 1 >$tracing/events/$event/enable
done
must tell cached refetch_max_kbps 64
must tell cached rollover background
must tell cached refetch_per_hit 100
must tell cached refetch_per_miss 100
must holds $cached 1 0 64
check "the system freezes while blocks are being refetched" sh -c 'echo freeze >/sys/power/state'
sleep 2
bios=$(count_bios)
echo 0 >$tracing/events/enable
check_equal "no I/O is issued while it is frozen" "${bios% *}" 0
check "refetching goes on afterwards" test "${bios#* }" -gt 0

# Nothing may fill the cache again before the origin is changed behind it.
must tell cached rollover demand
must tell cached mode writeback
must stamp $cached 2 0 256
must counter_is cached dirty_blocks = 32
check "hibernation starts over dirty blocks" sh -c 'echo disk >/sys/power/state'
echo none >/sys/power/pm_test
check "having written them to the origin" holds "$origin" 2 0 256
must stamp "$origin" 3
check "no block from before it is served" holds $cached 3
check "and the cache works again" eventually 5 sh -c "torture holds $cached 3 0 64 &&
	[ \$(cat $(block_dir cached)/refetch/stats/cached_blocks) -gt 0 ]"
done_testing
