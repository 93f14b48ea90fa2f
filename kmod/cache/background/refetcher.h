/* SPDX-License-Identifier: GPL-2.0-only */
/* The task that refetches wanted blocks, and fills those of a warm start. See also cleaner.h. */
#ifndef RF_CACHE_BACKGROUND_REFETCHER_H
#define RF_CACHE_BACKGROUND_REFETCHER_H

#include "cache/background/block_list.h"
#include "cache/io/request.h"

struct rf_refetcher {
	struct rf_task task;
	struct rf_io *io;
	struct rf_index *index;
	struct rf_completion read_ended;
	u32 max_kbps;
	int warm_due;	       /* there are new blocks to warm */
	atomic_long_t to_warm; /* an estimate */
	atomic_t in_flight;

	/* The task's own. */
	bool warming;	   /* until what it has read has arrived */
	bool warm_pass;	   /* a pass over the cache is under way */
	bool staging;	   /* the listed blocks are for the staging pool */
	u32 next_shard;
	u64 not_before_ns; /* the rate limit */
	struct rf_block_list list;
};

void rf_refetcher_init(struct rf_refetcher *refetcher, struct rf_io *io);

/* Forgets the blocks that it has listed. The cache is stopped, or was never started. */
void rf_refetcher_forget(struct rf_refetcher *refetcher);

void rf_refetcher_tune(struct rf_refetcher *refetcher, u32 max_kbps);

/* Admits @range as if it had been cached before, to be read in the background. */
void rf_refetcher_warm(struct rf_refetcher *refetcher, struct rf_range range);
u64 rf_refetcher_warm_blocks(struct rf_refetcher *refetcher);

#endif
