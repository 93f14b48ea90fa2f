#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# A cache device that changes data in silence, with dm-integrity between it and the cache.
. lib/torture.sh

# The table that integritysetup makes with --no-journal, for so many sectors.
checked() {
	echo "0 $1 integrity $dm/ssd 0 4 D 1 internal_hash:crc32c"
}

# spoil LETTER: changes one byte of the block on the SSD that is filled with it.
spoil() {
	spoil_at=$(dd if="$dm/ssd" bs=1M iflag=direct status=none | tr -c "$1" '\0' |
		strings -t d -n 512 | awk '{ print $1; exit }')
	[ -n "$spoil_at" ] && printf x | dd of="$dm/ssd" bs=1 seek="$spoil_at" conv=fsync status=none
}

# write_block DEVICE NUMBER LETTER
write_block() {
	head -c 4096 /dev/zero | tr '\0' "$3" >/tmp/block
	dd if=/tmp/block of="$1" bs=4k seek="$2" oflag=direct conv=fsync status=none
}

first_letters() {
	dd if=$cached bs=4k skip="$1" count=1 iflag=direct status=none | head -c 4
}

modprobe dm-integrity
must simdisk origin 4
must simdisk ssd 10
must create store "$(checked 12288)"
must dd if=/dev/zero of="$store" bs=1M count=6 oflag=direct conv=fsync status=none
must write_block "$origin" 100 C
must cache cached "$origin" "$store" origin_id home mode writeback clean_idle_ms 0 \
	write_price 0 read_around off
must read_sectors $cached 800 8
must write_block $cached 200 D
must eventually 10 counter_is cached cached_blocks -eq 2

must spoil C
check_equal "a clean block that has changed is read from the origin" "$(first_letters 100)" CCCC
check "and is counted as an error of the cache device" counter_is cached cache_errors -gt 0
must spoil D
check_fails "a dirty one is an I/O error" "Input/output error" read_sectors $cached 1600 8
check_equal "and the state says so" "$(attribute cached state)" dirty_lost
done_testing
