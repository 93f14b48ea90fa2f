/* SPDX-License-Identifier: GPL-2.0-only */
/* The real cache's blocks: keeping the engine's residents and the slots in step. */
#ifndef RF_CACHE_INDEX_RESIDENTS_H
#define RF_CACHE_INDEX_RESIDENTS_H

#include "cache/index/slots.h"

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
void rf_block_evicted(struct rf_index *index, struct rf_index_shard *shard,
		      const struct rf_outcome *outcome);
void rf_block_drop(struct rf_index *index, struct rf_index_shard *shard, rf_block_t block);

/*
 * Under the shard's lock: gives an empty slot to the block that @outcome has
 * admitted, in outcome->slot. If none is free, drops the block and returns false.
 */
bool rf_block_bind(struct rf_index *index, struct rf_index_shard *shard,
		   struct rf_outcome *outcome);

/* Under the shard's lock: drops those of the @line's blocks that are clean. */
void rf_line_drop_clean(struct rf_index *index, struct rf_index_shard *shard,
			const struct rf_line *line);

/* Those of the @line's blocks whose slots have @flag. */
static inline u64 rf_line_with(const struct rf_index *index, const struct rf_line *line, int flag)
{
	return rf_slots_with(index, line->first.slot, flag) & line->blocks;
}

/* Runs under the shard's lock, and may drop the line. Returns whether to go on. */
typedef bool rf_visit_fn(struct rf_index *index, struct rf_index_shard *shard,
			 const struct rf_line *line, void *context);

/* Sleeps. Visits the resident lines from @cursor on. True if it came to the end. */
bool rf_residents_walk(struct rf_index *index, struct rf_cursor *cursor, bool dirty_only,
		       rf_visit_fn *visit, void *context);

/*
 * Sleeps. Visits all resident lines from @start up to, but without, @end, in
 * time that follows the range or the cache, whichever is smaller.
 */
void rf_residents_visit(struct rf_index *index, u64 start, u64 end, rf_visit_fn *visit,
			void *context);

/* Each returns the number of dirty blocks in the range. */
u64 rf_residents_drop_clean(struct rf_index *index, u64 start, u64 end);
u64 rf_residents_count_dirty(struct rf_index *index, u64 start, u64 end);

/* Whether no block in the range is resident, as far as that is known without a walk. */
bool rf_residents_vacant(struct rf_index *index, u64 start, u64 end);

/* Drops the clean blocks of the range's lines, and remembers those as vacant if they are. */
void rf_residents_vacate(struct rf_index *index, u64 start, u64 end);

#endif
