/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine's planner, with its locks. No request waits for the one that covers what
 * is learnt. Misses, and writes of blocks that the store lacks, take that of their part of
 * the staging list. The scan detector's is taken only near a scan, or where it samples.
 */
#ifndef RF_CACHE_INDEX_LEARNING_H
#define RF_CACHE_INDEX_LEARNING_H

#include <linux/spinlock.h>

#include "engine/fetch/planner.h"

struct rf_staging_lock {
	spinlock_t lock; /* one part of the list, and its pages in the pool; interrupts take it */
} ____cacheline_aligned_in_smp;

struct rf_learning {
	struct rf_planner planner;
	spinlock_t lock ____cacheline_aligned_in_smp; /* interrupts take it */
	spinlock_t scan_lock; /* comes before that; interrupts do not take it */
	struct rf_staging_lock parts[RF_STAGING_PARTS];
};

/* Exit even if init fails, or was never called on zeroed memory. */
int rf_learning_init(struct rf_learning *learning, struct rf_engine *engine,
		     const struct rf_planner_config *config);
void rf_learning_exit(struct rf_learning *learning);

/* The planner's functions of the same names, under their locks. */
void rf_learning_tune(struct rf_learning *learning, const struct rf_planner_tuning *tuning);
void rf_learning_fix_cost(struct rf_learning *learning, const struct rf_cost *cost);
unsigned int rf_learning_observe(struct rf_learning *learning, struct rf_range request);
void rf_learning_count_wear(struct rf_learning *learning, u64 now_s, u64 written);
bool rf_learning_successor(struct rf_learning *learning, struct rf_fetch *fetch);
bool rf_learning_allows_wanted(struct rf_learning *learning);
void rf_learning_note_refetch(struct rf_learning *learning, struct rf_range range);

/* The same, in any context. A read is left out if the lock is busy. */
void rf_learning_time_read(struct rf_learning *learning, sector_t sector, u32 bytes, u64 start_ns,
			   u64 end_ns);

/* What the planner has learnt, and what its sources have done since the counts were reset. */
struct rf_learnt {
	struct rf_cost cost;
	u32 width;
	u32 price_us;
	struct rf_account accounts[RF_NR_SOURCES];
};

void rf_learning_report(struct rf_learning *learning, struct rf_learnt *learnt);
void rf_learning_reset_counts(struct rf_learning *learning);

#endif
