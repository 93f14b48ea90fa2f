#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# copy: userspace-tools/tests/caches
#
# Power cuts that hit both devices at one instant. Each loses any part of its
# unflushed writes, and tears others. CRASH_POINTS is their number.

. lib/torture.sh

# share PERCENT
share() {
	echo "--points=$((${CRASH_POINTS:-100} * $1 / 100))"
}

# new_disks ORIGIN_MIB STORE_MIB [DISCARDS]
new_disks() {
	[ ! -e "$origin" ] || must remove origin store
	origin_keys="discards ${3:-1}"
	must mortal_disks "$1" "$2"
}

new_disks 3 5
record_every 1
seal_every 5
survives "write-back loses no flushed write" "flushes recovered_dirty" \
	crash "$(share 12)" --modes $mostly_writeback --keys "$eager" "$origin" "$store"
must blank "$store"
survives "nor with persist and larger blocks, whatever the mode" \
	"flushes recovered_dirty recovered_clean" \
	crash "$(share 12)" --modes $all_modes --keys "$eager persist 1 block_size 16384" \
	"$origin" "$store"
must blank "$store"
survives "nor with persist and partly valid lines" "flushes recovered_dirty recovered_clean" \
	crash "$(share 10)" --modes $all_modes --keys "$eager persist 1 line_size 32768 shards 2" \
	"$origin" "$store"
must blank "$store"
survives "nor with staged blocks" "flushes recovered_dirty staged_hits" \
	crash "$(share 10)" --modes $mostly_writeback --keys "$eager $staging" "$origin" "$store"
survives "nor does a RAM cache" flushes crash "$(share 5)" --modes $clean_modes "$origin" ram:1M
must blank "$store"
survives "no saved block is stale after another table has written the origin" "flushes swaps" \
	crash "$(share 12)" --swaps --modes $clean_modes --keys "$eager persist 1 line_size 16384" \
	"$origin" "$store"

# from_image NAME FIGURES IMAGE [KEYS]
from_image() {
	xz -dc "caches/$3.img.xz" >/tmp/old.img
	survives "$1" "$2" crash "$(share 6)" --image /tmp/old.img --modes $all_modes \
		--keys "origin_id home persist 1 clean_idle_ms 5 ${4:-}" "$origin" "$store"
}

new_disks 3 13
keep_frames 1
survives "sums that keep leaving RAM come back right" "flushes recovered_dirty recovered_clean" \
	crash "$(share 8)" --modes $all_modes --keys "$eager persist 1 line_size 32768 shards 3" \
	"$origin" "$store"
keep_frames 6144
must blank "$store"
survives "no prefetched block comes back stale" "flushes recovered_dirty recovered_clean prefetched" \
	crash "$(share 8)" --modes $mostly_writeback \
	--keys "$eager $prefetching read_around 8 persist 1 line_size 32768 shards 3" "$origin" "$store"
seal_every 30000

new_disks 3 5 0
survives "a discard over an origin without any leaves the same bytes across a cut" \
	"flushes discards recovered_dirty" \
	crash "$(share 10)" --modes $mostly_writeback --keys "$eager line_size 65536" \
	"$origin" "$store"

new_disks 4 6
from_image "a device of format 1 loses nothing as it is converted" "recovered_dirty converted" \
	module-4941609
from_image "nor does one of format 2" "recovered_dirty converted" module-0d39063
from_image "nor one with long lines" "recovered_dirty converted" module-0d39063-lines \
	"line_size 65536"

record_every 8000
new_disks 12 5
survives "ext4 keeps what was synced, and passes e2fsck" "flushes recovered_dirty" \
	crash --ext4 "$(share 3)" --modes $mostly_writeback --keys "$eager" "$origin" "$store"
done_testing
