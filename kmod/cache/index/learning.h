/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine's planner, with the one lock that it needs. Only the requests that it
 * samples or that lie near a scan take that, and the origin's reads as they end.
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
int rf_learning_init(struct rf_learning *learning, struct rf_engine *engine, u32 block_size);
void rf_learning_exit(struct rf_learning *learning);

/* The planner's functions of the same names, under the lock. */
void rf_learning_tune(struct rf_learning *learning, u32 read_around, u64 scan_limit);
void rf_learning_fix_cost(struct rf_learning *learning, const struct rf_cost *cost);
unsigned int rf_learning_observe(struct rf_learning *learning, struct rf_range request, bool write);

/* The same, in any context. A read is left out if the lock is busy. */
void rf_learning_time_read(struct rf_learning *learning, sector_t sector, u32 bytes, u64 start_ns,
			   u64 end_ns);

struct rf_cost rf_learning_cost(struct rf_learning *learning);

#endif
