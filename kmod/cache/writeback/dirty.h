/* SPDX-License-Identifier: GPL-2.0-only */
/* Dirty blocks: their number, their mappings on the store, and commits. */
#ifndef RF_TARGET_DIRTY_H
#define RF_TARGET_DIRTY_H

#include <linux/bio.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "base/types.h"

struct rf_cache;
struct rf_cache_shard;

struct rf_dirty {
	atomic_long_t count;
	atomic_t holds;	       /* while there are any, no block becomes dirty */
	atomic_long_t written; /* writes to dirty slots that have completed */
	long committed;	       /* how many of those are durable */
	struct mutex commit_mutex;

	spinlock_t lock;	 /* waiters, and RF_SLOT_LOGGED together with the store's log */
	struct bio_list waiters; /* flushes and FUA writes */
	struct work_struct work;
	struct work_struct probe;
};

void rf_dirty_init(struct rf_cache *cache);

/* Once this returns, the count can only fall, until the hold is released. */
void rf_dirty_hold(struct rf_cache *cache);
void rf_dirty_release(struct rf_cache *cache);

/* Under the shard's lock. Marking fails during a hold. */
bool rf_dirty_mark(struct rf_cache *cache, struct rf_cache_shard *shard, rf_block_t block,
		   rf_slot_t slot);
void rf_dirty_unmark(struct rf_cache *cache, struct rf_cache_shard *shard, rf_block_t block,
		     rf_slot_t slot);

/*
 * Any context. The first follows every write to a dirty slot. The second acts
 * only on a slot that has all of @flags. False if a commit must come first.
 */
bool rf_dirty_log(struct rf_cache *cache, rf_block_t block, rf_slot_t slot);
bool rf_dirty_unlog(struct rf_cache *cache, rf_slot_t slot, int flags);

/* Sleeps. Makes completed writes and logged changes durable. */
int rf_dirty_commit(struct rf_cache *cache);

/* Whether some completed write to a dirty slot is not durable yet. */
bool rf_dirty_needs_commit(struct rf_cache *cache);

/* Any context: false, with the faults raised, if dirty slots can no longer be believed. */
bool rf_dirty_trusted(struct rf_cache *cache);

/* Any context, before the failed request ends: finds out whether the store can still flush. */
void rf_dirty_probe(struct rf_cache *cache);

/* Any context: ends @bio once all completed writes to dirty slots are durable. */
void rf_dirty_end_when_durable(struct rf_cache *cache, struct bio *bio);

#endif
