#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: none
# A whole hibernation, with the image on the cached device. The image is written
# after the snapshot, so the restored cache knows nothing of those writes.
. lib/torture.sh
. lib/refusals.sh

must slice origin /dev/vda 1024
must slice store /dev/vdb 32
must create start "0 32768 linear /dev/vda 0"
must stamp $dm/start 1
must cache cached "$origin" "$store" mode writeback origin_id test scan_limit off
must mkswap $cached >/dev/null
must swapon $cached
# The swap header takes a page, of up to 64 KiB.
must holds $cached 1 128 32640
must counter_is cached cached_blocks -gt 4000

must cat "$(block_dir cached)/dev" >/sys/power/resume
must echo test_resume >/sys/power/disk
check "the system hibernates and resumes" sh -c 'echo disk >/sys/power/state'
must swapoff $cached
must tell cached mode writethrough
must eventually 20 counter_is cached dirty_blocks = 0
check_fails "the image overwrote blocks that were cached" "holds version" holds $dm/start 1 128 32640
check "and none of them is stale" same $dm/start $cached

# Opening this device prepares for hibernation, and freezes nothing.
must simdisk other 4
exec 7</dev/snapshot
must dmsetup suspend cached
check "a device can be resumed while hibernation is being prepared" dmsetup resume cached
must same $dm/start $cached
check_equal "and caches nothing" "$(counter cached cached_blocks)" 0
refused "a new cache is refused then" "is hibernating" cache late $dm/other ram:1M
exec 7<&-
check "but not afterwards" cache late $dm/other ram:1M

must simdisk fast 5
must cache upper $dm/late $dm/fast mode writeback origin_id test clean_idle_ms 0
must stamp $dm/upper 2 0 64
must dmsetup suspend late
# With no swap, this fails after the drain.
echo disk 2>/dev/null >/sys/power/state &
sleep 1
check "a cache can resume while hibernation waits to drain another into it" dmsetup resume late
wait
check "and the drain ends" holds $dm/other 2 0 64
done_testing
