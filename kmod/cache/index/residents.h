/* SPDX-License-Identifier: GPL-2.0-only */
/* The real cache's blocks: keeping the engine's residents and the slots in step. */
#ifndef RF_TARGET_RESIDENTS_H
#define RF_TARGET_RESIDENTS_H

#include "cache/index/slots.h"

/* The most blocks that are dealt with in one round of a shard's lock. */
#define RF_LOCK_ROUND 256

static inline struct rf_cache_shard *rf_shard_of(struct rf_cache *cache, rf_block_t block)
{
	return &cache->shards[rf_engine_route(cache->engine, block)];
}

/* The shard of @block, and in *@run how many of the @most blocks from there share it. */
static inline struct rf_cache_shard *rf_route(struct rf_cache *cache, rf_block_t block, u64 most,
					      u32 *run)
{
	*run = most > 1 ? rf_engine_run(cache->engine, block, min_t(u64, most, RF_LOCK_ROUND)) : 1;
	return rf_shard_of(cache, block);
}

/* Under the shard's lock: retires the slot of a victim, or drops a clean block. */
void rf_block_evicted(struct rf_cache *cache, struct rf_cache_shard *shard,
			 const struct rf_outcome *outcome);
void rf_block_drop(struct rf_cache *cache, struct rf_cache_shard *shard, rf_block_t block);

/*
 * Under the shard's lock: gives an empty slot to the block that @outcome has
 * admitted, in outcome->slot. If none is free, drops the block and returns false.
 */
bool rf_block_bind(struct rf_cache *cache, struct rf_cache_shard *shard,
		      struct rf_outcome *outcome);

/* Runs under the shard's lock, and may drop the block. Returns whether to go on. */
typedef bool rf_visit_fn(struct rf_cache *cache, struct rf_cache_shard *shard,
			 const struct rf_resident *resident, void *context);

/* Sleeps. Visits the resident blocks from @cursor on. True if it came to the end. */
bool rf_residents_walk(struct rf_cache *cache, struct rf_cursor *cursor, bool dirty_only,
		       rf_visit_fn *visit, void *context);

/*
 * Sleeps. Visits all resident blocks from @start up to, but without, @end, in
 * time that follows the range or the cache, whichever is smaller.
 */
void rf_residents_visit(struct rf_cache *cache, u64 start, u64 end, rf_visit_fn *visit,
			void *context);

/* Each returns the number of dirty blocks in the range. */
u64 rf_residents_drop_clean(struct rf_cache *cache, u64 start, u64 end);
u64 rf_residents_count_dirty(struct rf_cache *cache, u64 start, u64 end);

/* Drops dirty blocks too. Their mappings must be gone from the store, or be none of ours. */
void rf_residents_drop_all(struct rf_cache *cache, u64 start, u64 end);

#endif
