#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# Lines: what is counted in blocks and what in lines, and who chooses their size.
. lib/torture.sh
. lib/refusals.sh

start() {
	cache cached "$origin" "$store" origin_id home read_around off rollover demand \
		write_price 0 clean_idle_ms 0 "$@"
}

counts() {
	for name; do
		counter cached "$name"
	done | xargs
}

must simdisk origin 32
must simdisk store 8
must stamp "$origin" 1

refused "a line of over 64 blocks is refused" "from 1 to 64 blocks" start line_size 512K
refused "and one below a block" "from 1 to 64 blocks" start block_size 16K line_size 8K
must start
check_equal "a small cache has one block a line" "$(attribute cached line_size)" 4096
must remove cached

must start line_size 64K
must holds $cached 1 8 16
must holds $cached 1 0 32
check_equal "hits, misses and contents are counted in blocks" \
	"$(counts read_hits read_misses cached_blocks)" "2 4 4"
must discard $cached 8 8
check_equal "a discard drops its own blocks alone" "$(counts cached_blocks)" 3
must tell cached mode writearound
must stamp $cached 2 16 8
check_equal "and so does a write that goes round" "$(counts cached_blocks)" 2
check "which is read back" holds $cached 2 16 8
check "hot lists the blocks that have data" test "$(dmsetup message cached 0 hot 0 | wc -l)" = 4
must dmsetup message cached 0 warm 1030+3
must eventually 10 counter_is cached warm_blocks -eq 0
check_equal "warm reads only the blocks that it names" "$(counts cached_blocks)" 6

must tell cached mode writeback
reads=$(reads_of origin)
must stamp $cached 3 4104 8
check_equal "a write to an uncached line reads nothing" \
	"$(counts dirty_blocks) $(reads_of origin)" "1 $reads"
check "its neighbours come from the origin" holds $cached 1 4112 8
must remove cached

refused "dirty blocks keep their line_size" "in lines of 65536 bytes" start line_size 32K
must start mode writeback dirty_percent 25
check_equal "auto keeps the recorded one" "$(attribute cached line_size)" 65536
check "with the dirty block" holds $cached 3 4104 8

# One block in each of a third of the lines is a fiftieth of the blocks.
line=$(($(counter cached cache_blocks) / 48))
while [ $((line -= 1)) -ge 0 ]; do
	must dd if=/dev/zero of=$cached bs=4k seek=$((2048 + 16 * line)) count=1 oflag=direct status=none
done
check "dirty_percent counts lines" eventually 10 counter_is cached cleaned_blocks -gt 0
must refetchctl remove cached

must start
must reload cached "$(cache_table "$origin" "$store" origin_id home seed 2)"
check_equal "auto keeps it with nothing dirty, and over a reload" \
	"$(attribute cached line_size)" 65536
must remove cached

must start
must tell cached read_around 16
must holds $cached 1 49152 8
must dmsetup suspend cached
must dmsetup resume cached
check_equal "the neighbours of a first miss are not stored" "$(counts cached_blocks)" 1
must holds $cached 1 49192 8
check "those of a second miss in the line are" eventually 10 counter_is cached cached_blocks -eq 16
check "with the right data" holds $cached 1 49152 128
must remove cached

# From its third read on, a line of a sharded cache is a repeat.
must start shards 2
for _ in 1 2 3; do
	must holds $cached 1 32768 64
	must holds $cached 1 32896 128
done
must discard $cached 32784 8
must dmsetup message cached 0 reset
must holds $cached 1 32896 128
must holds $cached 1 32792 104
must holds $cached 1 32792 232
check_equal "the gaps of a line that repeats are misses, once" \
	"$(counts read_hits read_misses cached_blocks)" "50 8 31"
must remove cached

must slice large /dev/vdb 16384
check_fails "create refuses too little --memory" "over --memory 32 MiB" \
	refetchctl create cached --origin "$origin" --cache $dm/large --memory 32M
must refetchctl create cached --origin "$origin" --cache $dm/large --memory 128M --no-discard
check_equal "and otherwise takes the shortest lines that fit" "$(attribute cached line_size)" 32768
check "which do" test $(($(counter cached metadata_bytes) + $(counter cached staging_bytes))) \
	-le $((128 << 20))
must refetchctl remove cached
done_testing
