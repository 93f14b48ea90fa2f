#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# Power cuts that hit both devices at one instant. Each loses any part of its
# unflushed writes, and tears others.
. lib/torture.sh

points=${CRASH_POINTS:-100}

must racy_disks 3 5 write_cache 1
record_every 1

survives "write-back loses no flushed write" "flushes recovered_dirty" \
	crash --points $((points * 3 / 10)) --modes $mostly_writeback --keys "$eager" \
	"$origin" "$store"
must blank "$store"
survives "nor with persist and larger blocks, whatever the mode" \
	"flushes recovered_dirty recovered_clean" \
	crash --points $((points / 5)) --modes $all_modes --keys "$eager persist 1 block_size 16384" \
	"$origin" "$store"
must blank "$store"
survives "nor with persist and partly valid lines" "flushes recovered_dirty recovered_clean" \
	crash --points $((points * 3 / 10)) --modes $all_modes --keys "$eager persist 1 line_size 32768" \
	"$origin" "$store"
must blank "$store"
survives "nor with staged blocks" "flushes recovered_dirty staged_hits" \
	crash --points $((points / 5)) --modes $mostly_writeback --keys "$eager $staging" \
	"$origin" "$store"
survives "nor does a RAM cache" flushes \
	crash --points $((points / 10)) --modes $clean_modes "$origin" ram:1M

record_every 8000
must remove origin store
must racy_disks 12 5 write_cache 1
survives "ext4 keeps what was synced, and passes e2fsck" "flushes recovered_dirty" \
	crash --ext4 --points $((points / 20)) --modes $mostly_writeback --keys "$eager" \
	"$origin" "$store"
done_testing
