/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The blocks of the real cache. These functions keep the engine's resident lines and the
 * slots in step, as blocks are admitted, dirtied, cleaned and dropped.
 *
 * Under persist, the store's log has the mappings of clean blocks too. Such a mapping must
 * durably leave the log before either copy of its block changes, and before its slot is
 * reused. That is called revoking, and all of a line's clean mappings are revoked together.
 * Revoking cannot fail, and only notes the line in its shard, which keeps a reference to it
 * until the driver has committed the log. The hash of its blocks is noted too, since a write
 * must also wait for a line that has been evicted, or that another write has revoked.
 */
#ifndef RF_CORE_RESIDENTS_H
#define RF_CORE_RESIDENTS_H

#include <linux/hash.h>

#include "core/slots.h"

/* How far a walk over all resident blocks has come. It starts zeroed. */
struct rf_cursor {
	u32 shard;
	u32 row;
};

/* After a walk that its visitor has stopped: the next one starts at the same line. */
static inline void rf_cursor_step_back(struct rf_cursor *cursor)
{
	cursor->row--;
}

/* A resident line, or the part of it that lies in some range. */
struct rf_line {
	struct rf_resident first; /* its first block, with the store's number for the slot */
	u64 blocks;		  /* the mask of that part */
};

/* Under the shard's lock: retires the slots of a victim, or drops a clean block. */
void rf_block_evicted(struct rf_core *core, struct rf_core_shard *shard,
		      const struct rf_outcome *outcome);
void rf_block_drop(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block);

/*
 * Under the shard's lock: gives an empty slot to the block that @outcome has
 * admitted, in outcome->slot. If none is free, drops the block and returns false.
 */
bool rf_block_bind(struct rf_core *core, struct rf_core_shard *shard,
		   struct rf_outcome *outcome);

/* Under the shard's lock: drops those of the @line's blocks that are clean. */
void rf_line_drop_clean(struct rf_core *core, struct rf_core_shard *shard,
			const struct rf_line *line);

/* Those of the @line's blocks whose slots have @flag. */
static inline u64 rf_line_with(const struct rf_core *core, const struct rf_line *line, int flag)
{
	return rf_slots_with(core, line->first.slot, flag) & line->blocks;
}

/*
 * Under the shard's lock. A block becomes dirty in two steps, because the first can fail:
 * it counts the block, unless dirtying is forbidden. A dirty block is never evicted.
 */
bool rf_count_dirty_block(struct rf_core *core);
void rf_block_mark_dirty(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
			 rf_slot_t slot);
void rf_block_mark_clean(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
			 rf_slot_t slot);

/* Once the first has returned, the number of dirty blocks can only fall. Such calls nest. */
void rf_forbid_dirtying(struct rf_core *core);
void rf_allow_dirtying(struct rf_core *core);

static inline unsigned long rf_nr_dirty(const struct rf_core *core)
{
	return atomic_long_read(&core->nr_dirty);
}

static inline unsigned long rf_nr_dirty_lines(const struct rf_core *core)
{
	return max(atomic_long_read(&core->nr_dirty) - atomic_long_read(&core->nr_dirty_sharing), 0L);
}

/* Under the shard's lock: revokes the line of @block and @slot, if it has logged clean @blocks. */
void rf_revoke(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
	       rf_slot_t slot, u64 blocks);

static inline u32 rf_revoked_hash(const struct rf_core *core, rf_block_t block)
{
	return hash_64(rf_block_nr(block) >> core->line_shift, RF_REVOKED_HASH_BITS);
}

/* Under that lock: false if the log is sure to have lost every revoked mapping of the line. */
static inline bool rf_revoke_pending(const struct rf_core *core,
				     const struct rf_core_shard *shard, rf_block_t block)
{
	lockdep_assert_held(&shard->lock);
	if (likely(!shard->waiting.count && !shard->committing.count))
		return false;
	return test_bit(rf_revoked_hash(core, block), shard->waiting.hashes) ||
	       test_bit(rf_revoked_hash(core, block), shard->committing.hashes);
}

/* Under that lock: the lines that wait are now being committed. None were before. */
void rf_revoke_begin(struct rf_core *core, struct rf_core_shard *shard);

/* Sleeps. Those are now durably out of the log. */
void rf_revoke_end(struct rf_core *core, struct rf_core_shard *shard);

/* Runs under the shard's lock, and may drop the line. Returns whether to go on. */
typedef bool rf_visit_fn(struct rf_core *core, struct rf_core_shard *shard,
			 const struct rf_line *line, void *context);

/* Sleeps. Visits the resident lines from @cursor on. True if it came to the end. */
bool rf_residents_walk(struct rf_core *core, struct rf_cursor *cursor, bool dirty_only,
		       rf_visit_fn *visit, void *context);

/*
 * Sleeps. Visits all resident lines from @start up to, but without, @end, in
 * time that follows the range or the cache, whichever is smaller.
 */
void rf_residents_visit(struct rf_core *core, u64 start, u64 end, rf_visit_fn *visit,
			void *context);

/* Each returns the number of dirty blocks in the range. */
u64 rf_residents_drop_clean(struct rf_core *core, u64 start, u64 end);
u64 rf_residents_count_dirty(struct rf_core *core, u64 start, u64 end);

/* Sleeps. Drops dirty blocks too. The store's log must not be left with their mappings. */
void rf_residents_drop_all(struct rf_core *core, u64 start, u64 end);

/* Whether no block in the range is resident, as far as that is known without a walk. */
bool rf_residents_vacant(struct rf_core *core, u64 start, u64 end);

/* Drops the clean blocks of the range's lines, and remembers those as vacant if they are. */
void rf_residents_vacate(struct rf_core *core, u64 start, u64 end);

#define RF_LIST_BUILT_IN 256

/*
 * A list of blocks for background work, handed out as runs in the origin's order. It starts
 * zeroed, and has one user at a time. A long list takes memory only while it is in use.
 */
struct rf_block_list {
	u64 *blocks;
	u32 room;
	u32 count;
	u32 next;
	struct rf_cursor cursor;
	u64 built_in[RF_LIST_BUILT_IN];
};

/* The resident blocks that are dirty, or those whose slots are empty and marked. */
enum rf_list_kind { RF_LIST_DIRTY, RF_LIST_EMPTY };

/* Empties the list. It has room for @room blocks, or fewer if memory is short. */
void rf_list_reset(struct rf_block_list *list, unsigned long room);

void rf_list_sort(struct rf_block_list *list);

/*
 * Replaces the list with the next @expected or so blocks of a @kind, sorted.
 * True if that has completed a pass over the cache.
 */
bool rf_list_gather(struct rf_block_list *list, struct rf_core *core, enum rf_list_kind kind,
		    unsigned long expected);

static inline bool rf_list_done(const struct rf_block_list *list)
{
	return list->next == list->count;
}

/* Takes the next run of up to @most blocks from a list that is not done. */
struct rf_range rf_list_take(struct rf_block_list *list, u32 most);

#endif
