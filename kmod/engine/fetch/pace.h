/* SPDX-License-Identifier: GPL-2.0-only */
/* When background work runs, and in what sizes. The module and the simulator both keep to it. */
#ifndef RF_ENGINE_FETCH_PACE_H
#define RF_ENGINE_FETCH_PACE_H

#include <linux/math64.h>
#include <linux/types.h>

/* Refetching waits until the origin has been idle for so long. */
#define RF_REFETCH_IDLE_MS 50

/* A successor is of use only before the next read, so it waits less. */
#define RF_SUCCESSOR_IDLE_MS 2

/* A caller that arrives during a refetch waits for all of it. */
#define RF_REFETCH_IDLE_BYTES (256 << 10)
#define RF_REFETCH_FULL_SPEED_BYTES (1 << 20)
#define RF_REFETCH_FULL_SPEED_DEPTH 16

/* Admitting evicts unwanted blocks, so at most this share of the cache waits to be read. */
#define RF_REFETCH_BATCH_SHARE 32
#define RF_REFETCH_BATCH_BLOCKS 256

/* The rate limit lets this much unused time be made up, for timers are coarse. */
#define RF_REFETCH_BURST_MS 20

/* The runs in a batch of the cleaner, by its reason for cleaning. */
#define RF_CLEAN_IDLE_RUNS 8
#define RF_CLEAN_WATERMARK_RUNS 32

#define RF_CLEAN_RUN_BYTES (1 << 20)
#define RF_CLEAN_BATCH_BYTES (8 << 20)

/* How often the cleaner looks for a reason, while any block is dirty. */
#define RF_CLEAN_POLL_MS 100

/* The most blocks that are sorted at once, which bounds the time that a sort takes. */
#define RF_MAX_SORTED_BLOCKS (128 << 10)

/* Once over it, cleaning goes on to seven eighths of the watermark, so that its runs are long. */
static inline bool rf_over_watermark(u64 nr_dirty, u64 capacity, u32 percent, bool was_over)
{
	u64 mark = div_u64(capacity * percent, 100);

	if (was_over && mark < capacity)
		mark -= mark / 8;
	return nr_dirty > mark;
}

/*
 * The cleaner writes one run at a time, so that a caller waits for no more. On a busy
 * origin it may then fall behind, so it stops yielding halfway from the watermark to full.
 */
static inline bool rf_cleaner_yields(u64 nr_dirty, u64 capacity, u32 percent)
{
	return !rf_over_watermark(nr_dirty, capacity, (percent + 100) / 2, false);
}

#endif
