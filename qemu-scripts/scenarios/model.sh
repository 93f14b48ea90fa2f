#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12 debug
# Overlapping requests of every kind against a shadow copy, under changes of
# mode and governor and under reloads. Both devices reorder requests.
. lib/torture.sh

# The debug kernel is several times slower.
requests=3000
[ ! -e /sys/kernel/debug/kmemleak ] || requests=800

must racy_disks 4 5
survives "a RAM cache returns no wrong byte" "read_hits evictions" \
	model --requests $requests --modes $clean_modes --keys "$eager" "$origin" ram:1M
survives "nor does a cache device" "read_hits evictions" \
	model --requests $requests --modes $clean_modes --keys "$eager" "$origin" "$store"
survives "nor one in write-back" "read_hits evictions" \
	model --requests $requests --modes $mostly_writeback --keys "$eager" "$origin" "$store"
survives "nor one that moves between all modes" "read_hits" \
	model --requests $requests --modes $all_modes --keys "$eager" "$origin" "$store"
survives "nor one whose staged blocks race with writes and discards" "staged_hits ahead_hits" \
	model --requests $requests --modes $all_modes --keys "$eager $staging" "$origin" "$store"
survives "nor a RAM cache with lines" "read_hits evictions" \
	model --requests $requests --modes $clean_modes --keys "$eager line_size 16384 shards 2" "$origin" ram:1M
record_every 1
survives "nor a device with lines, staged blocks and persist" "read_hits staged_hits" \
	model --requests $requests --modes $all_modes \
	--keys "$eager $staging line_size 65536 persist 1 shards 2" "$origin" "$store"
record_every 8000

must remove origin store
origin_keys='discards 0'
must racy_disks 4 5
origin_keys=
survives "nor one over an origin without discard" "read_hits discards" \
	model --requests $((requests / 2)) --modes $all_modes --keys "$eager line_size 32768" \
	"$origin" "$store"

# A pool of over 8 MiB has several parts.
must remove origin store
must racy_disks 24 104
keep_frames 2
seal_every 5
survives "nor one whose sums keep leaving RAM" "read_hits" \
	model --requests $((requests / 2)) --modes $mostly_writeback \
	--keys "$eager write_price 0 line_size 65536 shards 4" "$origin" "$store"
keep_frames 6144
seal_every 30000
must blank "$store"
survives "nor one whose prefetches race with writes, with lines and in write-back" prefetched \
	model --requests $((requests / 2)) --modes $mostly_writeback \
	--keys "$eager $prefetching line_size 32768 shards 4" "$origin" "$store"
survives "nor a RAM cache that prefetches" prefetched \
	model --requests $((requests / 3)) --modes $clean_modes --keys "$eager $prefetching shards 8" \
	"$origin" ram:32M
must blank "$store"
survives "nor does a staging pool in parts" "staged_hits ahead_hits" \
	model --requests $requests --modes $mostly_writeback --max-sectors 1024 \
	--keys "$eager $staging" "$origin" "$store"
done_testing
