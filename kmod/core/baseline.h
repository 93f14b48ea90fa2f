/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The baseline: how many of the callers' accesses a plain LRU cache of the same
 * capacity would have missed. It decides nothing.
 *
 * The lru expert cannot tell that. It may not be on the panel, and if it is, it
 * sees only the leader's accesses, is not shown repeats, is shown restored
 * blocks, and gives up room to read-around.
 *
 * The baseline is an LRU cache of checkpoints (see engine/fetch/scan.h), smaller
 * than the real one in proportion, so a miss in it stands for a whole stride. It counts
 * misses and not hits, since one hot block can have most of the hits. Up to
 * RF_BASELINE_BLOCKS blocks of capacity, every block is a checkpoint, and the
 * count is exact.
 *
 * A short run has few checkpoints. But the real cache mostly lacks the blocks
 * that LRU lacks, and its misses are known exactly. So those are counted in
 * full, and the sample is left to estimate only the difference.
 *
 * Most requests touch no checkpoint, and write nothing here. The others add to their own
 * CPU's batch, and only a full batch takes the shared lock. A batch's lock comes before
 * that one, and interrupts take neither.
 */
#ifndef RF_CORE_BASELINE_H
#define RF_CORE_BASELINE_H

#include <linux/percpu.h>
#include <linux/spinlock.h>

#include "base/block_queue.h"
#include "engine/engine.h"
#include "engine/fetch/scan.h"

#define RF_BASELINE_BLOCKS 4096
#define RF_MAX_BATCHED_STRIDES 32

struct rf_stride_batch {
	spinlock_t lock; /* count and strides; another CPU takes it only to read the result */
	u32 count;
	s64 correction;
	u64 strides[RF_MAX_BATCHED_STRIDES];
};

struct rf_lru_counts {
	u64 hits;
	u64 misses;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): what is written has its own cache line */
struct rf_baseline {
	unsigned int shift; /* of the strides */
	u32 batch_size;
	struct rf_stride_batch __percpu *batches;
	void *memory;

	spinlock_t lock ____cacheline_aligned_in_smp; /* the next two */
	struct rf_block_queue lru; /* has one block for each stride */
	u64 sampled_misses;

	/* Whoever reads or resets the result serialises these. */
	s64 at_reset;
	struct rf_lru_counts reported;
};

/* The bytes that rf_baseline_init() allocates for a cache of @capacity blocks. */
u64 rf_baseline_size(u64 capacity);

/* Exit even if init fails, or was never called on zeroed memory. */
int rf_baseline_init(struct rf_baseline *baseline, u64 capacity);
void rf_baseline_exit(struct rf_baseline *baseline);

void rf_baseline_add(struct rf_baseline *baseline, u64 stride, u64 end);

/* Each read or write of a caller, in any mode. */
static inline void rf_baseline_request(struct rf_baseline *baseline, struct rf_range request)
{
	u64 first, end = rf_strides_touched(request, baseline->shift, &first);

	if (first < end)
		rf_baseline_add(baseline, first, end);
}

/* What the real cache made of one of their accesses. This adds 0 on average, and 0 for a plain hit. */
static inline void rf_baseline_outcome(struct rf_baseline *baseline, const struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);
	bool sampled;

	/* A block that was fetched for the caller in advance counts as one that was lacking. */
	if (outcome->result == RF_HIT)
		return;
	sampled = nr == rf_stride_checkpoint(nr >> baseline->shift, baseline->shift);
	this_cpu_add(baseline->batches->correction, sampled ? 1 - (s64)BIT_ULL(baseline->shift) : 1);
}

/* @accesses is the number since the last reset. */
struct rf_lru_counts rf_baseline_read(struct rf_baseline *baseline, u64 accesses);
void rf_baseline_reset(struct rf_baseline *baseline);

#endif
