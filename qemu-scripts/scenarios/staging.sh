# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12 debug
#
# The staging pool serves what the store has declined, never returns old data, and
# keeps speculation off the cache device. A simdisk reads as zeroes after a discard.

. lib/torture.sh

# served_by BLOCK [VERSION]: reads the first sector of that block, checks its stamp, and says
# whether the pool or the origin had it.
served_by() {
	staged=$(counter cached staged_hits)
	holds $cached "${2:-1}" $(($1 * 8)) 1 || return
	[ "$(counter cached staged_hits)" = "$staged" ] && echo origin || echo pool
}

must simdisk origin 16
must simdisk store 10
must stamp "$origin" 1
must cache cached "$origin" "$store" origin_id test write_price 1000000 read_around 32
must tell cached origin_cost 8000000 27000
written=$(counter cached cache_written_bytes)

page=$(awk '/^KernelPageSize/ { print $2 * 1024; exit }' /proc/self/smaps)
check_equal "the pool holds an eighth of the cache's blocks" \
	$(($(counter cached staging_bytes) / page)) $(($(counter cached cache_blocks) / 8))
check_equal "a miss brings its neighbours, before and after it, and stays itself" \
	"$(served_by 1010) $(served_by 1000) $(served_by 1020) $(served_by 1010)" "origin pool pool pool"
check_equal "their source is credited" "$(attribute cached sources/around/hits)" 2

must stamp $cached 2 $((1001 * 8)) 8
check_equal "a write of a whole block takes the staged one's place" "$(served_by 1001 2)" pool
must stamp $cached 2 $((1002 * 8)) 1
check_equal "a write of a part drops it" "$(served_by 1002 2)" origin
must discard $cached $((1003 * 8)) 8
check_equal "so does a discard" "$(served_by 1003 0)" origin
must zero $cached $((700 * 8)) $((305 * 8))
check_equal "and a long zeroing" "$(served_by 1004 0)" origin
must tell cached mode passthrough
must stamp $cached 2 $((1005 * 8)) 8
must tell cached mode writethrough
check_equal "and a write in passthrough" "$(served_by 1005 2)" origin
check_equal "none of this wrote the cache device" "$(counter cached cache_written_bytes)" "$written"

must dmsetup suspend cached
must dmsetup resume cached
check_equal "a suspend empties the pool" "$(served_by 1006)" origin

must tell cached write_price 0
check_equal "a staged block moves to the store without the origin" \
	"$(served_by 1007) $(eventually 5 counter_is cached cached_blocks = 1 && echo stored)" "pool stored"

must tell cached clean_idle_ms 0
must tell cached mode writeback
must stamp $cached 2 $((2010 * 8)) 8
must holds $cached 1 $((2000 * 8)) 8
must dmsetup message cached 0 flush
must tell cached mode writethrough
must tell cached read_around off
must tell cached scan_limit off
must tell cached pin lru
must stamp $cached 2 $((2100 * 8)) $((1900 * 8))
check_equal "a wide read over a dirty block does not stage the origin's old copy" \
	"$(served_by 2009) $(served_by 2010 2)" "pool origin"

must tell cached write_budget 1M
check "a budget that is overspent raises the price" eventually 20 sh -c \
	"dd if=/dev/urandom of=$cached bs=64k count=4 oflag=direct 2>/dev/null;
	 [ \$(cat $(block_dir cached)/refetch/write_price_us) -gt 1000000 ]"
check_fails "the size of the pool is for the table alone" "Invalid argument" tell cached staging off
done_testing
