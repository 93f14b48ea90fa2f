#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12 newest
# Origins and cache devices with habits that a plain disk lacks.
. lib/torture.sh

cached=$dm/cached

# chopped NAME DEVICE: a device that splits every bio into pieces of 4 KiB.
chopped() {
	length=$(sectors "$2")
	create "$1" "0 $length striped 2 8 $2 0 $2 $((length / 2))"
}

stable_writes() {
	cat "$(block_dir cached)/queue/stable_writes"
}

must racy_disks 2 8

must cache cached "$origin" "$store"
check_equal "callers may change their pages under plain disks" "$(stable_writes)" 0
must remove cached
echo 1 >"$(block_dir store)/queue/stable_writes"
must cache cached "$origin" "$store"
check_equal "but not under a cache device that checksums them" "$(stable_writes)" 1

must tell cached scan_limit off
must stamp $cached 1
must tell store fail_writes 1000
for sector in $(seq 0 8 120); do
	must stamp $cached 1 "$sector" 8
done
check_equal "a cache device that drops off is given up" "$(attribute cached state)" cache_failed
must tell store fail_writes 0
# Nothing has flushed the slots, so it may come back with anything in them.
must stamp "$store" 9 6144 8192
must dmsetup suspend cached
must dmsetup resume cached
check "its clean blocks are not trusted when it returns" holds $cached 1
must remove cached

must modprobe loop
must truncate -s 8M /tmp/unplugged
loop=$(losetup -f)
must losetup "$loop" /tmp/unplugged
must cache cached "$origin" "$loop" origin_id test mode writeback clean_idle_ms 0
must stamp $cached 2 0 8
must truncate -s 0 /tmp/unplugged
must losetup -c "$loop"
must dmsetup suspend cached
check "a device resumes after its cache has vanished with a dirty block" dmsetup resume cached
if [ "$(dmsetup info -c --noheadings -o suspended cached)" = Active ]; then
	check_fails "that block is an error" "Input/output error" holds $cached 1 0 8
	check "the others come from the origin" holds $cached 1 8 64
fi
must remove cached

must blank "$store"
must chopped chopped-origin "$origin"
must chopped chopped-store "$store"
must stamp $dm/chopped-origin 2
must cache cached $dm/chopped-origin $dm/chopped-store scan_limit off read_around off
must holds $cached 2 0 64
must eventually 5 counter_is cached cached_blocks -eq 8
must tell store fail_reads 1000
check "a hit that was split and failed can be split again by the origin" holds $cached 2 0 64
check "which did follow a store error" counter_is cached cache_errors -gt 0

done_testing
