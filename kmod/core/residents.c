// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the engine's resident lines and the slots in step. See residents.h. */

#include <linux/bug.h>
#include <linux/math.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "core/residents.h"
#include "core/trace.h"

/* The most blocks that are sorted at once, which bounds the time that a sort takes. */
#define MAX_SORTED_BLOCKS (128 << 10)

/* A commit is asked for once this share of a shard's spares may be waiting for one. */
#define SPARE_SHARE 4

void rf_revoke(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
	       rf_slot_t slot, u64 blocks)
{
	struct rf_revoked *waiting = &shard->waiting;
	u64 logged = rf_slots_with(core, slot, RF_SLOT_LOGGED);

	lockdep_assert_held(&shard->lock);
	if (logged & blocks)
		logged &= ~rf_slots_with(core, slot, RF_SLOT_DIRTY);
	if (!(logged & blocks))
		return;
	rf_slots_clear(core, rf_slot_line(core, slot), logged, RF_SLOT_LOGGED);
	rf_core_note_unlogged(core);
	__set_bit(rf_revoked_hash(core, block), waiting->hashes);
	if (__test_and_set_bit(rf_shard_line(core, shard, slot), waiting->lines))
		return;
	rf_slot_get(core, slot);
	WRITE_ONCE(waiting->count, waiting->count + 1);
	if (waiting->count > core->nr_spares / SPARE_SHARE)
		core->ops->wake(core, RF_JOB_COMMIT);
}

void rf_revoke_begin(struct rf_core *core, struct rf_core_shard *shard)
{
	struct rf_revoked *waiting = &shard->waiting, *committing = &shard->committing;

	lockdep_assert_held(&shard->lock);
	WARN_ON_ONCE(committing->count);
	swap(waiting->lines, committing->lines);
	bitmap_copy(committing->hashes, waiting->hashes, BIT(RF_REVOKED_HASH_BITS));
	bitmap_zero(waiting->hashes, BIT(RF_REVOKED_HASH_BITS));
	committing->count = waiting->count;
	WRITE_ONCE(waiting->count, 0);
}

void rf_revoke_end(struct rf_core *core, struct rf_core_shard *shard)
{
	struct rf_revoked *committing = &shard->committing;
	unsigned long nr;

	spin_lock(&shard->lock);
	bitmap_zero(committing->hashes, BIT(RF_REVOKED_HASH_BITS));
	committing->count = 0;
	spin_unlock(&shard->lock);

	for_each_set_bit(nr, committing->lines, shard->nr_lines) {
		__clear_bit(nr, committing->lines);
		rf_slot_put(core, rf_shard_line_slot(core, shard, nr));
		cond_resched();
	}
}

static void retire(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
		   rf_slot_t slot)
{
	rf_revoke(core, shard, block, slot, U64_MAX);
	rf_slot_retire(core, shard, slot);
}

void rf_block_evicted(struct rf_core *core, struct rf_core_shard *shard,
		      const struct rf_outcome *outcome)
{
	rf_slot_t slot;

	if (!outcome->evictions)
		return;
	slot = rf_slot_of(shard, outcome->victim_slot);
	rf_count(core, RF_EVICTIONS,
		 max_t(u32, hweight64(rf_slots_with(core, slot, RF_SLOT_VALID)), 1));
	retire(core, shard, outcome->victim, slot);
	trace_refetch_evict(core->dev, rf_block_nr(outcome->victim));
}

static struct rf_line line_of(const struct rf_core *core, const struct rf_core_shard *shard,
			      struct rf_resident resident, u64 start, u64 end)
{
	resident.block = rf_line_of(resident.block, core->line_shift);
	resident.slot = rf_slot_line(core, rf_slot_of(shard, resident.slot));
	return (struct rf_line){ resident,
				 rf_line_between(resident.block, core->line_shift, start, end) };
}

void rf_line_drop_clean(struct rf_core *core, struct rf_core_shard *shard,
			const struct rf_line *line)
{
	u64 blocks = line->blocks & ~rf_line_with(core, line, RF_SLOT_DIRTY);
	rf_slot_t slot = line->first.slot;
	struct rf_resident resident;

	lockdep_assert_held(&shard->lock);
	/* In memory a block cannot leave alone, or its slot might be filled under a reader. */
	if (line->first.dirty ||
	    (!core->in_memory && rf_slots_with(core, slot, RF_SLOT_VALID) & ~blocks)) {
		rf_revoke(core, shard, line->first.block, slot, blocks);
		while (blocks)
			rf_slot_invalidate(core, rf_slot_add(slot, rf_line_pop(&blocks)));
	} else if (rf_shard_drop(shard->engine, line->first.block, &resident)) {
		retire(core, shard, line->first.block, slot);
	}
}

void rf_block_drop(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block)
{
	struct rf_resident resident;
	struct rf_line line;

	if (!rf_shard_lookup(shard->engine, block, &resident))
		return;
	line = line_of(core, shard, resident, rf_block_nr(block), rf_block_nr(block) + 1);
	rf_line_drop_clean(core, shard, &line);
}

bool rf_block_bind(struct rf_core *core, struct rf_core_shard *shard, struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);
	struct rf_resident resident;

	lockdep_assert_held(&shard->lock);
	/* An expert may still want a block that a shorter table has cut off. */
	if (nr >= core->nr_blocks ||
	    !rf_slot_take(core, shard, outcome->block, &outcome->slot)) {
		rf_shard_drop(shard->engine, outcome->block, &resident);
		return false;
	}
	rf_shard_bind(shard->engine, outcome->entry, outcome->slot);

	if (unlikely(nr < atomic64_read(&core->vacant_end)) &&
	    nr >= atomic64_read(&core->vacant_start))
		atomic64_set(&core->vacant_end, 0);
	return true;
}

void rf_forbid_dirtying(struct rf_core *core)
{
	atomic_inc(&core->dirtying_forbidden);
	/* Pairs with the increment in rf_count_dirty_block(): one side sees the other. */
	smp_mb__after_atomic();
}

void rf_allow_dirtying(struct rf_core *core)
{
	WARN_ON_ONCE(atomic_dec_return(&core->dirtying_forbidden) < 0);
}

bool rf_count_dirty_block(struct rf_core *core)
{
	if (atomic_read(&core->dirtying_forbidden))
		return false;
	if (atomic_long_inc_return(&core->nr_dirty) == 1)
		core->ops->wake(core, RF_JOB_CLEAN);
	if (!atomic_read(&core->dirtying_forbidden))
		return true;
	atomic_long_dec(&core->nr_dirty);
	return false;
}

void rf_block_mark_dirty(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
			 rf_slot_t slot)
{
	lockdep_assert_held(&shard->lock);
	if (rf_slots_with(core, slot, RF_SLOT_DIRTY))
		atomic_long_inc(&core->nr_dirty_sharing);
	else
		rf_shard_set_dirty(shard->engine, block, true);
	rf_slot_set(core, slot, RF_SLOT_DIRTY);
}

void rf_block_mark_clean(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
			 rf_slot_t slot)
{
	lockdep_assert_held(&shard->lock);
	WARN_ON_ONCE(!(rf_slot_state(core, slot) & RF_SLOT_DIRTY));
	rf_slot_clear(core, slot, RF_SLOT_DIRTY | RF_SLOT_LOGGED | RF_SLOT_MARKED);
	rf_core_note_unlogged(core);
	if (rf_slots_with(core, slot, RF_SLOT_DIRTY)) {
		atomic_long_dec(&core->nr_dirty_sharing);
	} else {
		rf_shard_set_dirty(shard->engine, block, false);
		rf_line_clear_notes(core, slot, RF_LINE_OPEN_NOTES);
	}
	atomic_long_dec(&core->nr_dirty);
}

bool rf_residents_walk(struct rf_core *core, struct rf_cursor *cursor, bool dirty_only,
		       rf_visit_fn *visit, void *context)
{
	bool wanted = true;

	while (wanted && cursor->shard < core->nr_shards) {
		struct rf_core_shard *shard = &core->shards[cursor->shard];
		struct rf_resident resident;
		bool found;
		u32 i;

		spin_lock(&shard->lock);
		found = rf_shard_nr_resident(shard->engine);
		for (i = 0; found && wanted && i < RF_LOCK_ROUND; i++) {
			found = rf_shard_next(shard->engine, &cursor->row, dirty_only, &resident);
			if (found) {
				struct rf_line line = line_of(core, shard, resident, 0, U64_MAX);

				wanted = visit(core, shard, &line, context);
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

static bool visit_if_inside(struct rf_core *core, struct rf_core_shard *shard,
			    const struct rf_line *line, void *context)
{
	struct filter *filter = context;
	struct rf_line part = *line;

	part.blocks = rf_line_between(line->first.block, core->line_shift, filter->start, filter->end);
	if (part.blocks)
		filter->visit(core, shard, &part, filter->context);
	return true;
}

/* Under the shard's lock. Returns where the line of @start ends. */
static u64 visit_line(struct rf_core *core, struct rf_core_shard *shard, u64 start,
		      const struct filter *filter)
{
	struct rf_resident resident;

	if (rf_shard_lookup(shard->engine, rf_to_block(start), &resident)) {
		struct rf_line line = line_of(core, shard, resident, start, filter->end);

		filter->visit(core, shard, &line, filter->context);
	}
	return round_up(start + 1, BIT_ULL(core->line_shift));
}

void rf_residents_visit(struct rf_core *core, u64 start, u64 end, rf_visit_fn *visit,
			void *context)
{
	struct filter filter = { start, end, visit, context };

	if (start < end && end - start > core->capacity) {
		struct rf_cursor cursor = {};

		rf_residents_walk(core, &cursor, false, visit_if_inside, &filter);
		return;
	}

	while (start < end) {
		struct rf_core_shard *shard;
		u64 run_end;
		u32 run;

		shard = rf_route(core, rf_to_block(start), end - start, &run);
		spin_lock(&shard->lock);
		for (run_end = start + run; start < run_end;)
			start = visit_line(core, shard, start, &filter);
		spin_unlock(&shard->lock);
		cond_resched();
	}
}

static bool count_dirty(struct rf_core *core, struct rf_core_shard *shard,
			const struct rf_line *line, void *count)
{
	*(u64 *)count += hweight64(rf_line_with(core, line, RF_SLOT_DIRTY));
	return true;
}

static bool drop_clean(struct rf_core *core, struct rf_core_shard *shard,
		       const struct rf_line *line, void *count)
{
	count_dirty(core, shard, line, count);
	rf_line_drop_clean(core, shard, line);
	return true;
}

u64 rf_residents_drop_clean(struct rf_core *core, u64 start, u64 end)
{
	u64 dirty = 0;

	rf_residents_visit(core, start, end, drop_clean, &dirty);
	return dirty;
}

u64 rf_residents_count_dirty(struct rf_core *core, u64 start, u64 end)
{
	u64 dirty = 0;

	rf_residents_visit(core, start, end, count_dirty, &dirty);
	return dirty;
}

static bool drop_any(struct rf_core *core, struct rf_core_shard *shard,
		     const struct rf_line *line, void *unused)
{
	u64 blocks = rf_line_with(core, line, RF_SLOT_DIRTY);
	struct rf_line cleaned = *line;

	while (blocks) {
		u32 i = rf_line_pop(&blocks);

		rf_block_mark_clean(core, shard, rf_block_add(line->first.block, i),
				    rf_slot_add(line->first.slot, i));
	}
	cleaned.first.dirty = rf_slots_with(core, line->first.slot, RF_SLOT_DIRTY);
	rf_line_drop_clean(core, shard, &cleaned);
	return true;
}

void rf_residents_drop_all(struct rf_core *core, u64 start, u64 end)
{
	rf_residents_visit(core, start, end, drop_any, NULL);
}

bool rf_residents_vacant(struct rf_core *core, u64 start, u64 end)
{
	return start >= atomic64_read(&core->vacant_start) &&
	       end <= atomic64_read(&core->vacant_end);
}

void rf_residents_vacate(struct rf_core *core, u64 start, u64 end)
{
	start = round_down(start, BIT_ULL(core->line_shift));
	end = round_up(end, BIT_ULL(core->line_shift));
	/* The shards' locks order this before any admission that the walk does not see. */
	atomic64_set(&core->vacant_start, start);
	atomic64_set(&core->vacant_end, end);
	if (rf_residents_drop_clean(core, start, end))
		atomic64_set(&core->vacant_end, 0);
}

void rf_list_reset(struct rf_block_list *list, unsigned long room)
{
	if (list->blocks != list->built_in)
		kvfree(list->blocks);
	list->blocks = NULL;
	list->room = min_t(unsigned long, room, MAX_SORTED_BLOCKS);
	list->count = 0;
	list->next = 0;

	if (room > RF_LIST_BUILT_IN) {
		unsigned int flags = memalloc_noio_save();

		list->blocks = kvmalloc_array(list->room, sizeof(u64), GFP_KERNEL | __GFP_NOWARN);
		memalloc_noio_restore(flags);
	}
	if (!list->blocks) {
		list->blocks = list->built_in;
		list->room = min_t(u32, list->room, RF_LIST_BUILT_IN);
	}
}

static int compare_blocks(const void *a, const void *b)
{
	u64 left = *(const u64 *)a, right = *(const u64 *)b;

	return (left > right) - (left < right);
}

/* A block that left and came back during the gathering may be there twice. */
void rf_list_sort(struct rf_block_list *list)
{
	u32 i, kept = 0;

	sort(list->blocks, list->count, sizeof(u64), compare_blocks, NULL);
	for (i = 0; i < list->count; i++)
		if (!kept || list->blocks[i] != list->blocks[kept - 1])
			list->blocks[kept++] = list->blocks[i];
	list->count = kept;
}

static bool add(struct rf_block_list *list, const struct rf_line *line, u64 blocks)
{
	while (blocks)
		list->blocks[list->count++] = rf_block_nr(line->first.block) + rf_line_pop(&blocks);
	return list->count + RF_MAX_LINE_BLOCKS <= list->room;
}

static bool add_dirty(struct rf_core *core, struct rf_core_shard *shard,
		      const struct rf_line *line, void *list)
{
	return add(list, line, rf_line_with(core, line, RF_SLOT_DIRTY));
}

static bool add_marked(struct rf_core *core, struct rf_core_shard *shard,
		       const struct rf_line *line, void *list)
{
	u64 marked = rf_line_with(core, line, RF_SLOT_MARKED);

	return add(list, line, marked & ~rf_line_with(core, line, RF_SLOT_VALID));
}

bool rf_list_gather(struct rf_block_list *list, struct rf_core *core, enum rf_list_kind kind,
		    unsigned long expected)
{
	bool dirty = kind == RF_LIST_DIRTY, ended;

	rf_list_reset(list, expected + RF_LIST_BUILT_IN);
	ended = rf_residents_walk(core, &list->cursor, dirty, dirty ? add_dirty : add_marked, list);
	if (ended)
		list->cursor = (struct rf_cursor){};
	rf_list_sort(list);
	return ended;
}

struct rf_range rf_list_take(struct rf_block_list *list, u32 most)
{
	u64 start = list->blocks[list->next++], end = start + 1;

	while (!rf_list_done(list) && end - start < most && list->blocks[list->next] == end) {
		list->next++;
		end++;
	}
	return rf_range_between(start, end);
}
