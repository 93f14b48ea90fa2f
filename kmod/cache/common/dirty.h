/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Dirty blocks are those whose latest data is in the store alone. The core marks them.
 * This part keeps their mappings in the store's log, and commits that log. clean_log.h,
 * beside this, does the like for clean blocks.
 *
 * The order of each block's steps is what makes a power cut harmless:
 *
 *   mark     before its slot is written, so that it cannot be evicted
 *   log      after that write, so that no mapping is durable before its data
 *   commit   before a flush or a FUA write ends
 *   unlog    once the origin durably has the data
 *   clean    once that removal from the log is durable, so the slot can be reused
 *
 * A mapping has its block's sum. But a dirty block is overwritten in place, and a crash
 * can leave any mix of its sectors. So its line is first made *open*: its dirty blocks are
 * durably logged again, without sums. The sealer puts those back once the line has rested.
 *
 * After a failed commit, a slot that was written since the last good one may hold
 * another block's bytes. Only the log on the device knows which slots are sound,
 * so none is used until the cache has been made again from that.
 */
#ifndef RF_CACHE_COMMON_DIRTY_H
#define RF_CACHE_COMMON_DIRTY_H

#include <linux/bio.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "cache/common/common.h"
#include "core/residents.h"
#include "store/store.h"

struct rf_dirty {
	struct rf_common *common;
	struct rf_core *core;
	struct rf_store *store;

	atomic_long_t written; /* writes to dirty slots that have completed */
	long committed;	       /* how many of those are durable */
	unsigned long last_write; /* in jiffies: of the latest write in write-back, or to a dirty slot */
	int has_open_lines;	  /* it may have; the sealer takes this back */
	struct mutex commit_mutex;
	struct mutex clean_mutex; /* held by whoever makes blocks clean; taken before range locks */

	spinlock_t lock;	 /* waiters */
	struct bio_list waiters; /* flushes and FUA writes */
	struct work_struct work;
	struct work_struct trial_commit; /* after an error of the store */
};

void rf_dirty_init(struct rf_dirty *dirty, struct rf_common *common, struct rf_core *core,
		   struct rf_store *store);

/*
 * Neither sleeps. The first follows every write to a dirty slot, in any context. The
 * second needs the clean mutex, and acts only on a slot that has all of @flags. Each
 * returns false if a commit must come first.
 */
bool rf_dirty_log(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, u32 sum);
bool rf_dirty_unlog(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, int flags);

/* Sleeps. Makes completed writes and logged changes durable. */
int rf_dirty_commit(struct rf_dirty *dirty);

/*
 * These sleep, and need the range lock of a dirty @block that is to be overwritten. Its line
 * is open after the second. Several lines share its commit if all have had the first.
 */
int rf_dirty_begin_opening(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot);
int rf_dirty_finish_opening(struct rf_dirty *dirty, rf_slot_t slot, long since);

/* For the latter: stands for all that has been logged so far. */
long rf_dirty_ticket(struct rf_dirty *dirty);

/* Sleeps, under the range lock of the whole line. @sums has one for each of its dirty blocks. */
int rf_dirty_seal(struct rf_dirty *dirty, rf_block_t first, rf_slot_t slot, const u32 *sums);

/* Whether some completed write to a dirty slot is not durable yet. */
bool rf_dirty_needs_commit(struct rf_dirty *dirty);

/* Any context: false, with the faults raised, if dirty slots can no longer be believed. */
bool rf_dirty_trusted(struct rf_dirty *dirty);

/* Any context, before the failed request ends: counts it, and tries whether the store can flush. */
void rf_dirty_store_error(struct rf_dirty *dirty);

/* Any context: ends @bio once all completed writes to dirty slots are durable. */
void rf_dirty_end_when_durable(struct rf_dirty *dirty, struct bio *bio);

#endif
