/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine's planner, with the one lock that it needs. Misses take that, and
 * so do writes while there is a staging pool. Hits take it only near a scan, or
 * where the scan detector samples.
 */
#ifndef RF_CACHE_INDEX_LEARNING_H
#define RF_CACHE_INDEX_LEARNING_H

#include <linux/spinlock.h>

#include "engine/fetch/planner.h"

struct rf_learning {
	struct rf_planner planner;
	spinlock_t lock ____cacheline_aligned_in_smp; /* interrupts take it */
};

/* Exit even if init fails, or was never called on zeroed memory. */
int rf_learning_init(struct rf_learning *learning, struct rf_engine *engine,
		     const struct rf_planner_config *config);
void rf_learning_exit(struct rf_learning *learning);

/* The planner's functions of the same names, under the lock. */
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
