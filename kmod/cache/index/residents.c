// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the engine's resident blocks and the slots in step. */

#include "cache/index/residents.h"
#include "cache/common/trace.h"

void rf_block_evicted(struct rf_index *index, struct rf_index_shard *shard,
		      const struct rf_outcome *outcome)
{
	if (!outcome->evictions)
		return;
	rf_slot_retire(index, shard, rf_slot_of(shard, outcome->victim_slot));
	rf_count(index->common, RF_EVICTIONS, 1);
	trace_refetch_evict(index->common->dev, rf_block_nr(outcome->victim));
}

void rf_block_drop(struct rf_index *index, struct rf_index_shard *shard, rf_block_t block)
{
	struct rf_resident resident;

	lockdep_assert_held(&shard->lock);
	if (rf_shard_drop(shard->engine, block, &resident))
		rf_slot_retire(index, shard, rf_slot_of(shard, resident.slot));
}

bool rf_block_bind(struct rf_index *index, struct rf_index_shard *shard, struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);
	struct rf_resident resident;

	lockdep_assert_held(&shard->lock);
	/* An expert may still want a block that a shorter table has cut off. */
	if (nr >= index->common->nr_blocks || !rf_slot_take(index, shard, &outcome->slot)) {
		rf_shard_drop(shard->engine, outcome->block, &resident);
		return false;
	}
	rf_shard_bind(shard->engine, outcome->entry, outcome->slot);

	if (unlikely(nr < atomic64_read(&index->vacant_end)) &&
	    nr >= atomic64_read(&index->vacant_start))
		atomic64_set(&index->vacant_end, 0);
	return true;
}

bool rf_residents_walk(struct rf_index *index, struct rf_cursor *cursor, bool dirty_only,
		       rf_visit_fn *visit, void *context)
{
	bool wanted = true;

	while (wanted && cursor->shard < index->nr_shards) {
		struct rf_index_shard *shard = &index->shards[cursor->shard];
		struct rf_resident resident;
		bool found;
		u32 i;

		spin_lock(&shard->lock);
		found = rf_shard_nr_resident(shard->engine);
		for (i = 0; found && wanted && i < RF_LOCK_ROUND; i++) {
			found = rf_shard_next(shard->engine, &cursor->row, dirty_only, &resident);
			if (found)
				wanted = visit(index, shard, &resident, context);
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

static bool visit_if_inside(struct rf_index *index, struct rf_index_shard *shard,
			    const struct rf_resident *resident, void *context)
{
	struct filter *filter = context;
	u64 nr = rf_block_nr(resident->block);

	if (nr >= filter->start && nr < filter->end)
		filter->visit(index, shard, resident, filter->context);
	return true;
}

void rf_residents_visit(struct rf_index *index, u64 start, u64 end, rf_visit_fn *visit,
			void *context)
{
	if (start < end && end - start > index->capacity) {
		struct filter filter = { start, end, visit, context };
		struct rf_cursor cursor = {};

		rf_residents_walk(index, &cursor, false, visit_if_inside, &filter);
		return;
	}

	while (start < end) {
		struct rf_resident resident;
		struct rf_index_shard *shard;
		u32 run;

		shard = rf_route(index, rf_to_block(start), end - start, &run);
		spin_lock(&shard->lock);
		for (; run; run--, start++)
			if (rf_shard_lookup(shard->engine, rf_to_block(start), &resident))
				visit(index, shard, &resident, context);
		spin_unlock(&shard->lock);
		cond_resched();
	}
}

static bool count_dirty(struct rf_index *index, struct rf_index_shard *shard,
			const struct rf_resident *resident, void *count)
{
	*(u64 *)count += resident->dirty;
	return true;
}

static bool drop_clean(struct rf_index *index, struct rf_index_shard *shard,
		       const struct rf_resident *resident, void *count)
{
	if (!resident->dirty)
		rf_block_drop(index, shard, resident->block);
	return count_dirty(index, shard, resident, count);
}

u64 rf_residents_drop_clean(struct rf_index *index, u64 start, u64 end)
{
	u64 dirty = 0;

	rf_residents_visit(index, start, end, drop_clean, &dirty);
	return dirty;
}

u64 rf_residents_count_dirty(struct rf_index *index, u64 start, u64 end)
{
	u64 dirty = 0;

	rf_residents_visit(index, start, end, count_dirty, &dirty);
	return dirty;
}

bool rf_residents_vacant(struct rf_index *index, u64 start, u64 end)
{
	return start >= atomic64_read(&index->vacant_start) &&
	       end <= atomic64_read(&index->vacant_end);
}

void rf_residents_vacate(struct rf_index *index, u64 start, u64 end)
{
	/* The shards' locks order this before any admission that the walk does not see. */
	atomic64_set(&index->vacant_start, start);
	atomic64_set(&index->vacant_end, end);
	if (rf_residents_drop_clean(index, start, end))
		atomic64_set(&index->vacant_end, 0);
}
