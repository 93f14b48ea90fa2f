# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: debug
#
# The space that a discard frees is discarded on the cache device. A simdisk then reads as
# zeroes, so a discard in the wrong place shows as wrong data.

. lib/torture.sh

start() {
	cache cached "$origin" "$store" origin_id home mode writeback persist 1 write_price 0 \
		scan_limit off clean_idle_ms 0 dirty_percent 100 experts lru
}

must simdisk origin 8 write_cache 1
must simdisk store 12 write_cache 1
must start
must stamp $cached 1 1024 12288
must flush $cached
check_equal "writes alone discard nothing" "$(discarded_of store)" 0

must discard $cached 3072 8192
check "the 4 MiB that a discard has freed are discarded" eventually 30 was_trimmed store 8192
check "and at most the rest that is free" test "$(discarded_of store)" -le $((16384 - 4096))
check "the dirty blocks before them are whole" holds $cached 1 1024 2048
check "and so are those after" holds $cached 1 11264 2048

must stamp $cached 2 3072 8192
check_equal "the space is used again" "$(counter cached dirty_blocks)" 1536
must flush $cached
cut_power
must remove cached
restore_power
must start
check "what was written there outlives a power cut" holds $cached 2 3072 8192
must remove cached
done_testing
