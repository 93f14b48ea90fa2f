#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12 newest
# Buffers that the origin takes, and the cache device does not: like an NVMe disk,
# it has 4 KiB sectors and allows no gap within one.
. lib/tap.sh
. lib/devices.sh
. lib/data.sh

# The origin is no null_blk, because older ones garble a sector whose buffer crosses a page.
if modprobe sd_mod && modprobe scsi_debug sector_size=4096 dev_size_mb=16 delay=0; then
	origin=/dev/sda
	must eventually 10 test -b $origin
else
	origin=$dm/origin
	must simdisk origin 16 sector_size 4096
fi 2>/dev/null

null=/sys/kernel/config/nullb/fast
must modprobe null_blk nr_devices=0
must mkdir $null
for setting in size=16 blocksize=4096 memory_backed=1 virt_boundary=1 power=1; do
	must echo "${setting#*=}" >"$null/${setting%=*}"
done
store=/dev/fast
[ -b $store ] || store=/dev/nullb$(cat $null/index)

for piece in 512 4096; do
	must stamp "$origin" 1
	if [ $piece = 512 ] && ! SCATTER=$piece holds "$origin" 1 0 8 2>/dev/null; then
		skip "pieces of $piece bytes" "this kernel refuses them on the bare origin"
		continue
	fi
	must cache c "$origin" "$store" mode writeback origin_id test clean_idle_ms 0
	must stamp $dm/c 2 0 64
	must holds $dm/c 1 64 64
	export SCATTER=$piece
	check "pieces of $piece bytes: a dirty block is read" holds $dm/c 2 0 8
	check "and several" holds $dm/c 2 0 64
	for _ in 1 2 3 4 5 6 7 8 9; do
		holds $dm/c 1 64 64
	done
	check "and clean ones" holds $dm/c 1 64 64
	check "and misses" holds $dm/c 1 8192 64
	check "dirty and clean blocks are written" stamp $dm/c 3 32 64
	unset SCATTER
	check "and read back" holds $dm/c 3 32 64
	check_equal "no device has failed" "$(attribute c state) $(counter c cache_errors)" "ok 0"
	must dmsetup message c 0 flush
	eventually 10 counter_is c dirty_blocks = 0
	must remove c
done

done_testing
