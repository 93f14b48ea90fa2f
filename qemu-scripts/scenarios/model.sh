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
done_testing
