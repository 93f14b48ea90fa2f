// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the engine's resident blocks and the slots in step. */

#include "cache/index/residents.h"
#include "cache/common/trace.h"
#include "cache/index/revoke.h"

static void retire(struct rf_index *index, struct rf_index_shard *shard, rf_block_t block,
		   rf_slot_t slot)
{
	rf_revoke(index, shard, block, slot, U64_MAX);
	rf_slot_retire(index, shard, slot);
}

void rf_block_evicted(struct rf_index *index, struct rf_index_shard *shard,
		      const struct rf_outcome *outcome)
{
	rf_slot_t slot;

	if (!outcome->evictions)
		return;
	slot = rf_slot_of(shard, outcome->victim_slot);
	rf_count(index->common, RF_EVICTIONS,
		 max_t(u32, hweight64(rf_slots_with(index, slot, RF_SLOT_VALID)), 1));
	retire(index, shard, outcome->victim, slot);
	trace_refetch_evict(index->common->dev, rf_block_nr(outcome->victim));
}

static struct rf_line line_of(const struct rf_index *index, const struct rf_index_shard *shard,
			      struct rf_resident resident, u64 start, u64 end)
{
	resident.block = rf_line_of(resident.block, index->line_shift);
	resident.slot = rf_slot_line(index, rf_slot_of(shard, resident.slot));
	return (struct rf_line){ resident,
				 rf_line_between(resident.block, index->line_shift, start, end) };
}

void rf_line_drop_clean(struct rf_index *index, struct rf_index_shard *shard,
			const struct rf_line *line)
{
	u64 blocks = line->blocks & ~rf_line_with(index, line, RF_SLOT_DIRTY);
	rf_slot_t slot = line->first.slot;
	struct rf_resident resident;

	lockdep_assert_held(&shard->lock);
	if (line->first.dirty ||
	    (!index->drops_lines && rf_slots_with(index, slot, RF_SLOT_VALID) & ~blocks)) {
		rf_revoke(index, shard, line->first.block, slot, blocks);
		while (blocks)
			rf_slot_invalidate(index, rf_slot_add(slot, rf_line_pop(&blocks)));
	} else if (rf_shard_drop(shard->engine, line->first.block, &resident)) {
		retire(index, shard, line->first.block, slot);
	}
}

void rf_block_drop(struct rf_index *index, struct rf_index_shard *shard, rf_block_t block)
{
	struct rf_resident resident;
	struct rf_line line;

	if (!rf_shard_lookup(shard->engine, block, &resident))
		return;
	line = line_of(index, shard, resident, rf_block_nr(block), rf_block_nr(block) + 1);
	rf_line_drop_clean(index, shard, &line);
}

bool rf_block_bind(struct rf_index *index, struct rf_index_shard *shard, struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);
	struct rf_resident resident;

	lockdep_assert_held(&shard->lock);
	/* An expert may still want a block that a shorter table has cut off. */
	if (nr >= index->common->nr_blocks ||
	    !rf_slot_take(index, shard, outcome->block, &outcome->slot)) {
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
			if (found) {
				struct rf_line line = line_of(index, shard, resident, 0, U64_MAX);

				wanted = visit(index, shard, &line, context);
			}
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
			    const struct rf_line *line, void *context)
{
	struct filter *filter = context;
	struct rf_line part = *line;

	part.blocks = rf_line_between(line->first.block, index->line_shift, filter->start, filter->end);
	if (part.blocks)
		filter->visit(index, shard, &part, filter->context);
	return true;
}

/* Under the shard's lock. Returns where the line of @start ends. */
static u64 visit_line(struct rf_index *index, struct rf_index_shard *shard, u64 start,
		      const struct filter *filter)
{
	struct rf_resident resident;

	if (rf_shard_lookup(shard->engine, rf_to_block(start), &resident)) {
		struct rf_line line = line_of(index, shard, resident, start, filter->end);

		filter->visit(index, shard, &line, filter->context);
	}
	return round_up(start + 1, BIT_ULL(index->line_shift));
}

void rf_residents_visit(struct rf_index *index, u64 start, u64 end, rf_visit_fn *visit,
			void *context)
{
	struct filter filter = { start, end, visit, context };

	if (start < end && end - start > index->capacity) {
		struct rf_cursor cursor = {};

		rf_residents_walk(index, &cursor, false, visit_if_inside, &filter);
		return;
	}

	while (start < end) {
		struct rf_index_shard *shard;
		u64 run_end;
		u32 run;

		shard = rf_route(index, rf_to_block(start), end - start, &run);
		spin_lock(&shard->lock);
		for (run_end = start + run; start < run_end;)
			start = visit_line(index, shard, start, &filter);
		spin_unlock(&shard->lock);
		cond_resched();
	}
}

static bool count_dirty(struct rf_index *index, struct rf_index_shard *shard,
			const struct rf_line *line, void *count)
{
	*(u64 *)count += hweight64(rf_line_with(index, line, RF_SLOT_DIRTY));
	return true;
}

static bool drop_clean(struct rf_index *index, struct rf_index_shard *shard,
		       const struct rf_line *line, void *count)
{
	count_dirty(index, shard, line, count);
	rf_line_drop_clean(index, shard, line);
	return true;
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
	start = round_down(start, BIT_ULL(index->line_shift));
	end = round_up(end, BIT_ULL(index->line_shift));
	/* The shards' locks order this before any admission that the walk does not see. */
	atomic64_set(&index->vacant_start, start);
	atomic64_set(&index->vacant_end, end);
	if (rf_residents_drop_clean(index, start, end))
		atomic64_set(&index->vacant_end, 0);
}
