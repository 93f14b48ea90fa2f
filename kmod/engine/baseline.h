/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The baseline: how many of the callers' accesses a plain LRU cache of the same
 * capacity would have missed. It decides nothing.
 *
 * The lru expert cannot tell that. It may not be on the panel, and if it is, it
 * sees only the leader's accesses, is not shown repeats, is shown restored
 * blocks, and gives up room to read-around.
 *
 * The baseline is an LRU cache of checkpoints (see stride.h), smaller than the
 * real one in proportion, so a miss in it stands for a stride's worth. It counts
 * misses and not hits, since one hot block can have most of the hits. Up to
 * RF_BASELINE_BLOCKS blocks of capacity, every block is a checkpoint, and the
 * count is exact.
 *
 * A short run has few checkpoints. But the real cache mostly lacks the blocks
 * that LRU lacks, and its misses are known exactly. So those are counted in
 * full, and the sample is left to estimate only the difference. The estimate is
 * the sum of all that rf_baseline_access() and rf_baseline_correction() return.
 */
#ifndef RF_ENGINE_BASELINE_H
#define RF_ENGINE_BASELINE_H

#include "engine/engine.h"
#include "engine/fetch/stride.h"

#define RF_BASELINE_BLOCKS 4096

struct rf_baseline;

/* The shift of the strides for a cache of @capacity blocks. */
unsigned int rf_baseline_shift(u64 capacity);

/* The bytes that rf_baseline_create() would allocate. */
u64 rf_baseline_size(u64 capacity);

/* NULL if there is no memory. Destroying accepts NULL. */
struct rf_baseline *rf_baseline_create(u64 capacity);
void rf_baseline_destroy(struct rf_baseline *baseline);

/*
 * A caller has accessed the checkpoint of @stride. Returns the misses that this
 * stands for. The driver serialises these calls.
 */
u64 rf_baseline_access(struct rf_baseline *baseline, u64 stride);

/* Any time: what the real cache's @outcome of a caller's access adds. It is 0 on average. */
static inline s64 rf_baseline_correction(unsigned int shift, const struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);

	/* A block that was fetched for the caller in advance counts as one that was lacking. */
	if (outcome->result == RF_HIT)
		return 0;
	return nr == rf_stride_checkpoint(nr >> shift, shift) ? 1 - (s64)BIT_ULL(shift) : 1;
}

#endif
