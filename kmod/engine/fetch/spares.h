/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The slots that kmod/cache keeps beyond the engine's capacity, for blocks
 * evicted while busy.
 */
#ifndef RF_ENGINE_SPARES_H
#define RF_ENGINE_SPARES_H

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define RF_SPARE_BYTES (512U << 10)
#define RF_MIN_SPARES 8

/* For each shard. */
static inline u32 rf_spare_slots(u64 capacity, u32 nr_shards, u32 block_size)
{
	u64 each = div_u64(capacity, nr_shards);
	u64 wanted = max_t(u32, RF_SPARE_BYTES / block_size, RF_MIN_SPARES);

	wanted = min_t(u64, each / 8, wanted);
	return max_t(u64, each / 128, wanted) ?: 1;
}

#endif
