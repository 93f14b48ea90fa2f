/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The comparison with LRU: feeds the engine's baseline with the callers'
 * requests, and turns its estimate into counts of hits and misses.
 *
 * Most requests touch no sampled block, and write nothing here. The others add to
 * their own CPU's batch, and only a full batch takes the shared lock. A batch's
 * lock comes before that one, and interrupts take neither.
 */
#ifndef RF_CACHE_INDEX_COMPARISON_H
#define RF_CACHE_INDEX_COMPARISON_H

#include <linux/percpu.h>
#include <linux/spinlock.h>

#include "engine/baseline.h"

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

struct rf_comparison {
	unsigned int shift;
	u32 batch_size;
	struct rf_stride_batch __percpu *batches;

	spinlock_t lock ____cacheline_aligned_in_smp; /* baseline and sampled_misses */
	struct rf_baseline *baseline;
	u64 sampled_misses;

	/* Under the cache's control mutex. */
	s64 at_reset;
	struct rf_lru_counts reported;
};

/* Exit even if init fails, or was never called on zeroed memory. */
int rf_comparison_init(struct rf_comparison *comparison, u64 capacity);
void rf_comparison_exit(struct rf_comparison *comparison);

void rf_comparison_add(struct rf_comparison *comparison, u64 stride, u64 end);

/* Each read or write of a caller, in any mode. */
static inline void rf_comparison_request(struct rf_comparison *comparison, struct rf_range request)
{
	u64 first, end = rf_strides_touched(request, comparison->shift, &first);

	if (first < end)
		rf_comparison_add(comparison, first, end);
}

/* What the engine made of one of their accesses. Plain hits may be left out. */
static inline void rf_comparison_outcome(struct rf_comparison *comparison,
					 const struct rf_outcome *outcome)
{
	this_cpu_add(comparison->batches->correction,
		     rf_baseline_correction(comparison->shift, outcome));
}

/* Under the control mutex. @accesses is the number since the last reset. */
struct rf_lru_counts rf_comparison_read(struct rf_comparison *comparison, u64 accesses);
void rf_comparison_reset(struct rf_comparison *comparison);

#endif
