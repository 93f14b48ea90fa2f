/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The index says which blocks are cached, and in which slots. It does no I/O.
 *
 * The engine decides which blocks are resident, but takes no locks and only
 * remembers slots. So this folder gives each of its shards a lock and a range of
 * the store's slots, and keeps the state of every slot.
 *
 *   slots.h       the states of a slot, and handing slots out
 *   residents.h   giving slots to blocks, and walking over the blocks
 *   revoke.h      taking clean mappings back from the store's log
 *   learning.h    the locks around the engine's planner
 *   comparison.h  what a plain LRU cache would have done
 *
 * Every resident line has slots of its own shard, and every line of slots that is neither
 * free nor evicted has a resident line. Both hold whenever a shard is unlocked.
 */
#ifndef RF_CACHE_INDEX_INDEX_H
#define RF_CACHE_INDEX_INDEX_H

#include <linux/spinlock.h>

#include "cache/common/common.h"
#include "engine/fetch/plan.h"

#define RF_SLOTS_PER_WORD 8
#define RF_REVOKED_HASH_BITS 10

/* Some of a shard's lines whose clean mappings are to leave the store's log; see revoke.h. */
struct rf_revoked {
	u32 count;
	unsigned long *lines; /* a bit for each line of slots */
	DECLARE_BITMAP(hashes, BIT(RF_REVOKED_HASH_BITS)); /* of the blocks that they held */
};

/* A shard of the engine, and the neighbouring slots that are its own. */
struct rf_index_shard {
	spinlock_t lock; /* engine, refetch_due and the revoked; interrupts never take it */
	bool refetch_due;
	struct rf_shard *engine;
	u32 first_slot;
	u32 nr_lines;

	spinlock_t log_lock;  /* a dirty slot's RF_SLOT_LOGGED, together with its record */
	spinlock_t free_lock; /* what follows */
	u32 nr_free;
	u32 nr_borrowed;
	u32 least_free; /* since it was last trimmed; borrowed lines count as free */
	u32 next_free; /* where the search starts */
	u32 last_freed;
	unsigned long *free;

	struct rf_revoked waiting;    /* for the next commit */
	struct rf_revoked committing; /* changes only under the clean log's mutex too */
} ____cacheline_aligned_in_smp;

struct rf_index {
	struct rf_common *common;
	struct rf_engine *engine;
	struct rf_index_shard *shards;
	atomic_t *slots;
	atomic_t *lines;
	unsigned int line_shift;
	u32 capacity; /* in blocks */
	u32 nr_shards;
	u32 nr_spares; /* lines beyond each shard's capacity */
	bool drops_lines; /* a block cannot leave alone, so that its slot is not filled under a reader */
	int unlogged;	  /* some clean block may be missing from the store's log */

	/* No block in here is resident. Admitting one sets the end to 0. */
	atomic64_t vacant_start;
	atomic64_t vacant_end;

	enum rf_rollover rollover;
	int all_refetches_due;	   /* any shard may have wanted blocks */
	struct rf_task *refetcher; /* woken when some shard has */
	struct rf_task *revoker;   /* woken when spares wait for a commit */
	unsigned long *maps;
};

/*
 * The cache has filled in common, drops_lines and the two tasks. Exit even if init fails,
 * or was never called on zeroed memory. sizing.c counts the memory.
 */
int rf_index_init(struct rf_index *index, const struct rf_config *config, u32 nr_spares);
void rf_index_exit(struct rf_index *index);

/* The engine's functions of the same names, under the leader's lock. */
void rf_index_tune(struct rf_index *index, const struct rf_tuning *tuning);
void rf_index_report(struct rf_index *index, struct rf_report *report);
void rf_index_reset_counts(struct rf_index *index);
void rf_index_load_weights(struct rf_index *index, const u64 *weights);

/* Any context: any shard may want blocks refetched, as after a change of governor. */
void rf_index_note_all_wanted(struct rf_index *index);

/* Under its lock: @shard does. */
void rf_index_note_wanted(struct rf_index *index, struct rf_index_shard *shard);

/* Any context, after a full barrier or under a shard's lock: a clean block is not logged. */
static inline void rf_index_note_unlogged(struct rf_index *index)
{
	if (!READ_ONCE(index->unlogged))
		WRITE_ONCE(index->unlogged, true);
}

static inline const char *rf_expert_name(const struct rf_index *index, unsigned int expert)
{
	return rf_engine_config(index->engine)->experts[expert]->name;
}

static inline const char *rf_governor_name(const struct rf_index *index)
{
	return rf_expert_name(index, rf_engine_governor(index->engine));
}

static inline struct rf_index_shard *rf_shard_of(struct rf_index *index, rf_block_t block)
{
	return &index->shards[rf_engine_route(index->engine, block)];
}

/* The shard of @block, and in *@run how many of the @most blocks from there share it. */
static inline struct rf_index_shard *rf_route(struct rf_index *index, rf_block_t block, u64 most,
					      u32 *run)
{
	*run = most > 1 ? rf_engine_run(index->engine, block, min_t(u64, most, RF_LOCK_ROUND)) : 1;
	return rf_shard_of(index, block);
}

#endif
