# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086
# kernels: 6.12
# clock: virtual
#
# A prefetch is read at idle priority. Nobody waits for it, and it stores nothing that has changed meanwhile.

. lib/torture.sh

readonly piece=1024 # sectors

# start STORE [KEY VALUE]...
start() {
	start_store=$1
	shift
	must stamp "$origin" 1 0 $((4 * piece))
	must blank "$store"
	must cache cached "$origin" "$start_store" origin_id test read_around off $prefetching "$@"
}

# A miss of the first block. The prefetch that follows has read its bytes, but does not end.
hold_first_piece() {
	must tell origin hold_idle 1
	must read_sectors $cached 0 8
	must eventually 5 status_is origin held -ge 1
}

release() {
	must tell origin hold_idle 0
	sleep 1
}

# outdated TITLE VERSION COMMAND...: the command gives the ninth block that version.
outdated() {
	title=$1 version=$2
	shift 2
	hold_first_piece
	check "$title does not wait for a prefetch" "$@"
	release
	check "and is not undone by it" holds $cached "$version" 64 8
	must remove cached
}

write_and_evict() {
	stamp $cached 2 64 8 && evict
}

# Cleans the cache, fills it with other blocks, and discards those to make room.
evict() {
	tell cached mode writethrough && eventually 5 counter_is cached dirty_blocks = 0 &&
		stamp $cached 3 8192 24576 && discard $cached 8192 24576
}

must simdisk origin 16
must simdisk store 12

for on in ram:16M "$store"; do
	start "$on"
	hold_first_piece
	check "${on##*/}: a read does not wait for a prefetch of its block" holds $cached 1 32 8
	release
	reads=$(reads_of origin)
	check "${on##*/}: the region has the right bytes" holds $cached 1 0 $((2 * piece))
	check_equal "${on##*/}: and needs no origin" "$(reads_of origin)" "$reads"
	check_equal "${on##*/}: the source is credited" "$(attribute cached sources/prefetch/hits)" 254
	must remove cached
done

start "$store" mode writearound
outdated "a write around the store" 2 stamp $cached 2 64 8
start "$store" line_size 65536
outdated "a discard" 0 discard $cached 64 8
start ram:16M
outdated "a write of zeroes" 0 zero $cached 64 8
start "$store" mode writeback experts lru scan_limit off
outdated "a write that is cleaned and evicted" 2 write_and_evict
start "$store" mode writeback experts lru scan_limit off clean_idle_ms 0
must stamp $cached 2 64 8
outdated "cleaning and evicting an older write" 2 evict

for keys in "prefetch off" "rollover demand"; do
	start ram:16M
	must tell cached $keys
	must read_sectors $cached 0 8
	sleep 1
	check_equal "$keys reads nothing unasked" "$(counter cached origin_read_bytes)" 4096
	must remove cached
done

start ram:16M
must tell origin bad_first 512
must tell origin bad_sectors 8
for sector in 8 16; do
	must read_sectors $cached $sector 8
	sleep 1
done
check_equal "a bad sector is tried once, without retries, and raises no alarm" \
	"$(status_word origin bad_fast) $(status_word origin bad_slow) $(attribute cached state)" "1 0 ok"
must remove cached

must tell origin bad_sectors 0
start ram:16M
must tell cached prefetch 4194304
hold_first_piece
must tell origin bad_first 0
must tell origin bad_sectors $((8 * piece))
release
check_equal "a failed piece stops the rest" "$(status_word origin bad_fast)" 2
done_testing
