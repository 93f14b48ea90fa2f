/* SPDX-License-Identifier: GPL-2.0-only */
/* The worker that writes dirty blocks to the origin. */
#ifndef RF_TARGET_CLEANER_H
#define RF_TARGET_CLEANER_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "cache/index/sweep.h"

struct rf_cleaner {
	struct delayed_work work;
	struct mutex mutex; /* held by whoever makes blocks clean; taken before range locks */
	u32 dirty_percent;
	u32 idle_ms;
	atomic_t flushing; /* 1 from a flush message until no block is dirty */

	/* Under the mutex. */
	bool busy;
	bool pressed;	   /* the watermark was passed, and too little has been cleaned since */
	bool drained;	   /* a drain is under way, and its end is worth an event */
	bool last_sweep;   /* of this pass */
	bool pass_failed;
	bool origin_failed;
	bool careful;	   /* the last pass failed: go block by block, to get round bad ones */
	struct rf_sweep sweep;
};

void rf_cleaner_init(struct rf_cache *cache);

/* Any context. */
void rf_cleaner_wake(struct rf_cache *cache);

/* Starts a drain, during which no block becomes dirty. */
void rf_cleaner_flush(struct rf_cache *cache);

/* Sleeps until no block is dirty, or cleaning fails. The caller has a hold. */
int rf_cleaner_drain(struct rf_cache *cache);

/* The worker saw no dirty block a moment ago. Ends a flush, if that is still so. */
void rf_cleaner_found_clean(struct rf_cache *cache);

const char *rf_cleaner_state(const struct rf_cache *cache);

#define RF_MAX_BATCH_RUNS 64

struct rf_clean_result {
	bool store_failed;
	bool origin_failed;
	bool starved; /* of memory */
};

/*
 * Sleeps, with the mutex held. Cleans up to @nr_runs runs from the sweep. With
 * @exclusive, writers wait; otherwise a block that is written stays dirty.
 */
struct rf_clean_result rf_clean_batch(struct rf_cache *cache, unsigned int nr_runs, bool exclusive);

#endif
