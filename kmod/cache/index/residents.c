// SPDX-License-Identifier: GPL-2.0-only
/* Every resident block has a slot, and every slot that is not retired has a resident block. */

#include "cache/index/residents.h"
#include "cache/common/trace.h"

void rf_block_evicted(struct rf_cache *cache, struct rf_cache_shard *shard,
		      const struct rf_outcome *outcome)
{
	if (!outcome->evictions)
		return;
	rf_slot_retire(cache, shard, rf_slot_of(shard, outcome->victim_slot));
	rf_count(cache, RF_EVICTIONS, 1);
	trace_refetch_evict(cache->dev, rf_block_nr(outcome->victim));
}

void rf_block_drop(struct rf_cache *cache, struct rf_cache_shard *shard, rf_block_t block)
{
	struct rf_resident resident;

	if (rf_shard_drop(shard->engine, block, &resident))
		rf_slot_retire(cache, shard, rf_slot_of(shard, resident.slot));
}

bool rf_block_bind(struct rf_cache *cache, struct rf_cache_shard *shard, struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);
	struct rf_resident resident;

	/* An expert may still want a block that a shorter table has cut off. */
	if (nr >= cache->nr_blocks || !rf_slot_take(cache, shard, &outcome->slot)) {
		rf_shard_drop(shard->engine, outcome->block, &resident);
		return false;
	}
	rf_shard_bind(shard->engine, outcome->entry, outcome->slot);

	if (unlikely(nr < atomic64_read(&cache->vacant_end)) &&
	    nr >= atomic64_read(&cache->vacant_start))
		atomic64_set(&cache->vacant_end, 0);
	return true;
}

bool rf_residents_walk(struct rf_cache *cache, struct rf_cursor *cursor, bool dirty_only,
		       rf_visit_fn *visit, void *context)
{
	bool wanted = true;

	while (wanted && cursor->shard < cache->nr_shards) {
		struct rf_cache_shard *shard = &cache->shards[cursor->shard];
		struct rf_resident resident;
		bool found;
		u32 i;

		spin_lock(&shard->lock);
		found = rf_shard_nr_resident(shard->engine);
		for (i = 0; found && wanted && i < RF_LOCK_ROUND; i++) {
			found = rf_shard_next(shard->engine, &cursor->row, dirty_only, &resident);
			if (found)
				wanted = visit(cache, shard, &resident, context);
		}
		spin_unlock(&shard->lock);

		if (!found)
			*cursor = (struct rf_cursor){ .shard = cursor->shard + 1 };
		cond_resched();
	}
	return wanted;
}

struct filter {
	u64 start;
	u64 end;
	rf_visit_fn *visit;
	void *context;
};

static bool visit_if_inside(struct rf_cache *cache, struct rf_cache_shard *shard,
			    const struct rf_resident *resident, void *context)
{
	struct filter *filter = context;
	u64 nr = rf_block_nr(resident->block);

	if (nr >= filter->start && nr < filter->end)
		filter->visit(cache, shard, resident, filter->context);
	return true;
}

void rf_residents_visit(struct rf_cache *cache, u64 start, u64 end, rf_visit_fn *visit,
			void *context)
{
	if (start < end && end - start > cache->capacity) {
		struct filter filter = { start, end, visit, context };
		struct rf_cursor cursor = {};

		rf_residents_walk(cache, &cursor, false, visit_if_inside, &filter);
		return;
	}

	while (start < end) {
		struct rf_resident resident;
		struct rf_cache_shard *shard;
		u32 run;

		shard = rf_route(cache, rf_to_block(start), end - start, &run);
		spin_lock(&shard->lock);
		for (; run; run--, start++)
			if (rf_shard_lookup(shard->engine, rf_to_block(start), &resident))
				visit(cache, shard, &resident, context);
		spin_unlock(&shard->lock);
		cond_resched();
	}
}

static bool count_dirty(struct rf_cache *cache, struct rf_cache_shard *shard,
			const struct rf_resident *resident, void *count)
{
	*(u64 *)count += resident->dirty;
	return true;
}

static bool drop_clean(struct rf_cache *cache, struct rf_cache_shard *shard,
		       const struct rf_resident *resident, void *count)
{
	if (!resident->dirty)
		rf_block_drop(cache, shard, resident->block);
	return count_dirty(cache, shard, resident, count);
}

static bool drop_any(struct rf_cache *cache, struct rf_cache_shard *shard,
		     const struct rf_resident *resident, void *unused)
{
	if (resident->dirty)
		rf_dirty_unmark(cache, shard, resident->block, rf_slot_of(shard, resident->slot));
	rf_block_drop(cache, shard, resident->block);
	return true;
}

u64 rf_residents_drop_clean(struct rf_cache *cache, u64 start, u64 end)
{
	u64 dirty = 0;

	rf_residents_visit(cache, start, end, drop_clean, &dirty);
	return dirty;
}

u64 rf_residents_count_dirty(struct rf_cache *cache, u64 start, u64 end)
{
	u64 dirty = 0;

	rf_residents_visit(cache, start, end, count_dirty, &dirty);
	return dirty;
}

void rf_residents_drop_all(struct rf_cache *cache, u64 start, u64 end)
{
	rf_residents_visit(cache, start, end, drop_any, NULL);
}
