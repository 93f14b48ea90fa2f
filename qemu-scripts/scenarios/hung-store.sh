#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.12
# clock: virtual
# A cache device that hangs, and one that fails slowly.
. lib/torture.sh

release() {
	dmsetup message store 0 hold_reads 0 hold_writes 0
	wait
}

hang() {
	must dmsetup message store 0 hold_reads 1 hold_writes 1
}

# begin COMMAND...: in the background, since it may wait for the device.
begin() {
	job=$((${job:-0} + 1))
	("$@" && touch /tmp/succeeded.$job; touch /tmp/ended.$job) &
}

# ends COMMAND...: it succeeds while the device hangs.
ends() {
	begin "$@"
	eventually 20 test -e /tmp/succeeded.$job
}

# waits COMMAND...: it has neither succeeded nor failed after twenty seconds.
waits() {
	begin "$@"
	sleep 20
	[ ! -e /tmp/ended.$job ]
}

# No request is late before three seconds. Sleeping costs the host nothing, and polling does.
stalls() {
	sleep 3
	eventually 10 state_is cache_stalled && counter_is cached late_requests -gt 0
}

is_past_the_stall() {
	! state_is cache_stalled
}

recovers() {
	eventually 10 state_is ok && counter_is cached late_requests -eq 0
}

hits_the_store() {
	holds $cached "$@" && sleep 1 && before=$(reads_of store) && holds $cached "$@" &&
		[ "$(reads_of store)" -gt "$before" ]
}

# start [KEY VALUE]...: sectors 2048 to 2559 are cached.
start() {
	[ ! -e $cached ] || must remove cached
	must blank "$store"
	must stamp "$origin" 1
	must cache cached "$origin" "$store" origin_id test write_price 0 read_around off \
		scan_limit off staging off clean_idle_ms 0 "$@"
	must hits_the_store 1 2048 512
}

must simdisk origin 4
must simdisk store 5
trap release EXIT

for line in 4096 65536; do
	start line_size $line
	hang
	begin holds $cached 1 2048 8
	check "lines of $line: a read that hangs is reported" stalls
	check "new reads go round the device" ends holds $cached 1 2056 64
	check "and so do writes" ends stamp $cached 2 2304 64
	check "and flushes" ends flush $cached
	release
	check "the stall ends with the late request" recovers
	check "and counts as an error" counter_is cached cache_errors -gt 0
	check "the device is used again, and has nothing stale" hits_the_store 2 2304 64

	start line_size $line
	must tell store hold_writes 1
	begin holds $cached 1 4096 8
	begin stamp $cached 2 2048 8
	check "a fill and a write that hang are reported" stalls
	check "the block of the fill can be written" ends stamp $cached 3 4096 8
	check "and so can that of the write" ends stamp $cached 3 2048 8
	check "and read" ends holds $cached 3 2048 8
	release
	check "the late writes undo neither" eval "holds $cached 3 4096 8 && holds $cached 3 2048 8"
	check "and land in nobody else's slot" eval "same $cached $origin && same $cached $origin"
	check_equal "or under another's sum" "$(counter cached checksum_errors)" 0
done

start mode writeback
must stamp $cached 2 4096 16
must flush $cached
hang
begin holds $cached 1 2048 8
check "write-back reports a stall too" stalls
check "and clean blocks go round it" ends holds $cached 1 2056 64
check "a read of a dirty block waits for the device" waits holds $cached 2 4096 8
reader=$job
begin stamp $cached 3 4104 8
sleep 10
release
check "and then gets the new bytes" test -e /tmp/succeeded.$reader
check "the block is whole afterwards" holds $cached 2 4096 8
version=2
[ ! -e /tmp/succeeded.$job ] || version=3
check "as is one that was written meanwhile" holds $cached $version 4104 8

record_every 100
start persist 1
sleep 2
hang
begin holds $cached 1 2048 8
check "so does persist" stalls
begin stamp $cached 2 2304 8
sleep 10
check "a recorded block is not written while its record stands" holds "$origin" 1 2304 8
release
check "and both devices agree afterwards" same $cached "$origin"
record_every 8000

start
: >/tmp/tab
hang
begin holds $cached 1 2048 8
sleep 10
begin refetchctl store cached --tab /tmp/tab --none 2>/dev/null
sleep 2
check "taking the hung device away does not block other I/O" ends holds $cached 1 4096 8
release

start
for sector in $(seq 2048 8 2104); do
	hang
	begin holds $cached 1 "$sector" 8
	stalls 2>/dev/null
	release
	eventually 10 is_past_the_stall 2>/dev/null
done
check_equal "eight stalls are a failed device" "$(attribute cached state)" cache_failed

start
for sector in $(seq 2048 8 2104); do
	must tell store fail_reads 1000
	must holds $cached 1 "$sector" 8
	must tell store fail_reads 0
	must holds $cached 1 2304 8
	# A pause after each error would outlast the guest's timeout, which counts virtual time.
	[ "$sector" != 2072 ] || sleep 180
done
check_equal "so are eight errors, though three minutes pass between two of them" \
	"$(attribute cached state)" cache_failed
done_testing
