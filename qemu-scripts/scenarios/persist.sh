#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# Clean blocks across power cuts. The writes here avoid the sectors of the fingerprint,
# so that only the log can keep an old block from returning.
. lib/torture.sh
. lib/refusals.sh

table() {
	cache_table "$origin" "$store" origin_id home persist 1 line_size 16K read_around off \
		rollover demand write_price 0 "$@"
}

crash() {
	cut_power
	must remove cached
	restore_power
	must create cached "$(table)"
}

# Longer than the two rounds in which a block is logged.
fill() {
	must holds $cached "$@"
	sleep 1
}

store_written_since() {
	[ "$(writes_of store)" -gt "$1" ]
}

must simdisk origin 8 write_cache 1
must simdisk store 8 write_cache 1
must stamp "$origin" 1
must flush "$origin"
record_every 20

must create cached "$(table)"
must dmsetup message cached 0 load_weights arc=1
fill 1 1024 1024
crash
check_equal "clean blocks return after a power cut" "$(counter cached cached_blocks)" 128
check_equal "and so do the weights" "$(attribute cached governor)" arc
crash
check_equal "and after the next one" "$(counter cached cached_blocks)" 128
must holds $cached 1 1024 1024
check_equal "they hit" "$(counter cached read_misses)" 0

record_every 8000
must reload cached "$(table mode writearound)"
must stamp $cached 2 1032 8
must zero $cached 1536 8
must flush $cached
crash
check_equal "a change costs its line, and a reload nothing" "$(counter cached cached_blocks)" 120
check "a written block is new" holds $cached 2 1032 8
check "and so is a zeroed one" holds $cached 0 1536 8

must dmsetup suspend cached
cut_power
must reload cached "0 $(sectors "$origin") linear $origin 0"
restore_power
must stamp $cached 3 1024 1024
must flush $cached
record_every 20
crash
check "nothing returns after another table has had the origin" holds $cached 3 1024 1024

sleep 1
must tell store fail_writes 1000
check_fails "a write to a saved block fails while the device cannot be told" "Input/output error" \
	stamp $cached 4 1024 8
check "the origin keeps its bytes" holds "$origin" 3 1024 8
check "a write elsewhere goes ahead" stamp $cached 4 8192 8
must tell store fail_writes 0
check "the first goes ahead once the device answers" stamp $cached 5 1024 1024
must flush $cached
crash
check "and none of its old blocks return" holds $cached 5 1024 1024

# A commit of the origin's last blocks fails, and the next table cuts them off.
record_every 2000
sleep 0.5
must holds $cached 1 16000 64
sleep 0.2
# The round that marks them must still succeed.
must eventually 30 store_written_since "$(writes_of store)"
sleep 0.5
must tell store fail_writes 1000
must eventually 30 counter_is cached cache_errors -gt 0
must dmsetup suspend cached
must tell store fail_writes 0
must reload cached "$(table | sed 's/^0 [0-9]*/0 12288/')"
cut_power
must remove cached
restore_power
check "a mapping that a failed commit left does not damage the log" refetchctl check "$store"

record_every 20
must create cached "$(table)"
fill 5 1024 1024
must remove cached
must dmsetup create cached --notable
must dmsetup reload cached --table "$(table)"
must tell store fail_writes 1000
refused "a cache does not start on a device that takes no writes" "cannot be written" \
	dmsetup resume cached
must tell store fail_writes 0
must dmsetup resume cached
check "and has its blocks at the next try" counter_is cached cached_blocks -ge 128

fill 5 1024 1024
must tell store fail_writes 1000
must dmsetup suspend cached
must tell store fail_writes 0
must remove cached
must stamp "$origin" 6 1024 1024
must create cached "$(table)"
check "a device that is back when its cache is removed forgets its blocks" holds $cached 6 1024 1024

sleep 1
cut_power
must remove cached
restore_power
must refetchctl recover "$store" "$origin"
must stamp "$origin" 8 1024 1024
must create cached "$(table)"
check "recover drops clean blocks too, since the origin is then used alone" holds $cached 8 1024 1024

sleep 1
must tell store fail_writes 1000
check_fails "writes are refused again" "Input/output error" stamp $cached 7 1024 8
check "the store can be dropped while it cannot be told" refetchctl store cached --none
check "and writes then go ahead" stamp $cached 7 1024 8

record_every 8000
must remove cached
done_testing
