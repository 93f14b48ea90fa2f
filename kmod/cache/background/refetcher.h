/* SPDX-License-Identifier: GPL-2.0-only */
/* The worker that refetches wanted blocks, and fills those of a warm start. */
#ifndef RF_TARGET_REFETCHER_H
#define RF_TARGET_REFETCHER_H

#include <linux/workqueue.h>

#include "engine/engine.h"
#include "cache/index/sweep.h"

struct rf_refetcher {
	struct delayed_work work;
	u32 max_kbps;
	enum rf_rollover rollover;
	int all_due;	      /* any shard may have wanted blocks */
	int warm_due;	      /* there are new blocks to warm */
	atomic_long_t to_warm; /* an estimate */
	atomic_t in_flight;

	/* The worker's own. */
	bool warming;	   /* until what it has read has arrived */
	bool warm_pass;	   /* a pass over the cache is under way */
	u32 next_shard;
	u64 not_before_ns; /* the rate limit */
	struct rf_sweep sweep;
};

void rf_refetcher_init(struct rf_cache *cache);

/* Any context. The first is for a shard whose refetch_due has just been set. */
void rf_refetcher_wake(struct rf_cache *cache);
void rf_refetcher_wake_all(struct rf_cache *cache);

/* Any context: one of its reads is over. */
void rf_refetcher_read_done(struct rf_cache *cache);

/* Admits @range as if it had been cached before, to be read in the background. */
void rf_refetcher_warm(struct rf_cache *cache, struct rf_range range);
u64 rf_refetcher_warm_blocks(struct rf_cache *cache);

#endif
