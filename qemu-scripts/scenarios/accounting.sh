#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.12
# The block layer's counts of a cached device, also for bios that wait or are sent twice.
. lib/torture.sh

in_flight() {
	xargs <"$(block_dir cached)/inflight"
}

# counted READS WRITES COMMAND...: it adds so many, and leaves none in flight.
counted() {
	expected="$(($(reads_of cached) + $1)) $(($(writes_of cached) + $2)) 0 0"
	shift 2
	"$@" || return
	got="$(reads_of cached) $(writes_of cached) $(in_flight)"
	echo "got $got, expected $expected"
	[ "$got" = "$expected" ]
}

cannot_read() {
	read_sectors $cached "$@" 2>&1 | grep "Input/output error"
}

# 1,024 of each on 32 blocks, so that most wait for another's range lock.
crowd() {
	fio --filename=$cached --size=128k --io_size=4m --norandommap --direct=1 \
		--ioengine=libaio --iodepth=16 --name=reads --rw=randread \
		--name=writes --rw=randwrite >/dev/null
}

must simdisk origin 4
must simdisk store 5
must stamp "$origin" 1

for keys in ram:1M "$store mode writeback" "$store"; do
	[ ! -e $cached ] || must remove cached
	must blank "$store"
	must cache cached "$origin" $keys origin_id test write_price 0
	check "${keys##*/}: bios that wait for each other are counted once" counted 1024 1024 crowd
done

must holds $cached 1 2048 8
must eventually 10 counter_is cached cached_blocks -ge 33
must tell store fail_reads 1000
check "so is a hit that is sent again to the origin" counted 1 0 holds $cached 1 2048 8
must counter_is cached cache_errors -gt 0
must tell store fail_reads 0

must tell origin fail_reads 1000
check "and a read that fails" counted 1 0 cannot_read 4096 8
must tell origin fail_reads 0

must dmsetup message origin 0 hold_reads 1 hold_writes 1
holds $cached 1 6144 8 &
stamp $cached 2 7168 8 &
eventually 10 status_is origin held -ge 2
check_equal "bios that are at the origin are in flight" "$(in_flight)" "1 1"
must dmsetup message origin 0 hold_reads 0 hold_writes 0
wait
check_equal "until they end" "$(in_flight)" "0 0"
done_testing
