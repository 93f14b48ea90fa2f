// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making plans, in five parts: the cells and their locks, accesses, reads and fetches, deciding
 * where a read's data comes from, and writes. See plan.h.
 *
 * A plan holds one lock at a time: that of a shard, of a part of the staging list, or of the
 * planner. To learn from a caller it only tries the last, and does without if that is busy.
 */

#include <linux/string.h>

#include "core/plan.h"

/* The cells and their locks. */

/* Locks the shard of the cell at @pos. Returns where the cells of this round end, by @end. */
static u32 lock_round(struct rf_plan *plan, u32 pos, u32 end) __acquires(shard_lock)
{
	u32 count;

	plan->shard = rf_route(plan->core, rf_plan_block(plan, pos), end - pos, &count);
	spin_lock(&plan->shard->lock);
	return pos + count;
}

static void unlock_round(struct rf_plan *plan) __releases(shard_lock)
{
	spin_unlock(&plan->shard->lock);
}

void rf_plan_each(struct rf_plan *plan, struct rf_run run,
		  void (*act)(struct rf_plan *plan, u32 pos))
{
	u32 pos = run.first, end = run.first + run.count;

	while (pos < end) {
		u32 round_end = lock_round(plan, pos, end);

		while (pos < round_end)
			act(plan, pos++);
		unlock_round(plan);
	}
}

/* Calls @act on each cell of @run that has any of @flags, under its lock in the staging list. */
static void each_staged(struct rf_plan *plan, struct rf_run run, u32 flags,
			void (*act)(struct rf_plan *plan, u32 pos, void *context), void *context)
{
	struct rf_staging *staging = &plan->core->staging;
	u32 pos = run.first, end = run.first + run.count;

	while (pos < end) {
		rf_block_t block = rf_plan_block(plan, pos);
		u32 left = RF_STAGING_REGION_BLOCKS - rf_block_nr(block) % RF_STAGING_REGION_BLOCKS;
		u32 round_end = min(end, pos + left);
		struct rf_staging_part *part;
		unsigned long irq_flags;

		if (!(plan->cells[pos].flags & flags)) {
			pos++;
			continue;
		}
		part = &staging->parts[rf_staging_part_of(staging, block)];
		spin_lock_irqsave(&part->lock, irq_flags);
		for (; pos < round_end; pos++)
			if (plan->cells[pos].flags & flags)
				act(plan, pos, context);
		spin_unlock_irqrestore(&part->lock, irq_flags);
	}
}

/* Under the cell's lock in the staging list. */
static rf_entry_t staging_entry(const struct rf_plan *plan, u32 pos)
{
	return rf_staging_find(&plan->core->staging, rf_plan_block(plan, pos));
}

static struct rf_staged *staged(const struct rf_plan *plan, rf_entry_t entry)
{
	return rf_staged(&plan->core->staging, entry);
}

u32 rf_plan_count(const struct rf_plan *plan, u32 flags)
{
	u32 pos, count = 0;

	for (pos = 0; pos < plan->range.count; pos++)
		count += !!(plan->cells[pos].flags & flags);
	return count;
}

/* From the first cell that has any of @flags to the last. Its count is 0 if there is none. */
static struct rf_run span_of(const struct rf_plan *plan, u32 flags)
{
	u32 first = 0, end = plan->range.count;

	while (first < end && !(plan->cells[first].flags & flags))
		first++;
	while (end > first && !(plan->cells[end - 1].flags & flags))
		end--;
	return (struct rf_run){ first, end - first };
}

/* Hands the cells of @from to @to, whose range contains theirs. Returns their new place. */
static struct rf_run move_cells(struct rf_plan *to, struct rf_plan *from)
{
	struct rf_run run = { rf_range_start(from->range) - rf_range_start(to->range),
			      from->range.count };

	memcpy(to->cells + run.first, from->cells, run.count * sizeof(*from->cells));
	to->found_gap = from->found_gap;
	to->slots_scarce = from->slots_scarce;
	from->range.count = 0;
	return run;
}

void rf_cells_validate(struct rf_plan *plan, u32 flags)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		if (plan->cells[pos].flags & flags)
			rf_slot_validate(plan->core, plan->cells[pos].slot);
}

void rf_cells_invalidate(struct rf_plan *plan, u32 flags)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		if (plan->cells[pos].flags & flags)
			rf_slot_invalidate(plan->core, plan->cells[pos].slot);
}

static int slot_state(const struct rf_plan *plan, u32 pos)
{
	return rf_slot_state(plan->core, plan->cells[pos].slot);
}

/* Where a read finds a block whose slot has this @state. */
static u32 source_of(int state)
{
	return state & RF_SLOT_VALID ? RF_CELL_STORE : RF_CELL_ORIGIN;
}

/* Accesses. All of these run under the lock of plan->shard. */

/* Gives the cell the slot that the engine knows as @local, and returns its state. */
static int get_slot(struct rf_plan *plan, u32 pos, rf_slot_t local)
{
	lockdep_assert_held(&plan->shard->lock);
	plan->cells[pos].flags |= RF_CELL_SLOT;
	plan->cells[pos].slot = rf_slot_of(plan->shard, local);
	return rf_slot_get(plan->core, plan->cells[pos].slot);
}

int rf_plan_lookup(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	if (!rf_shard_lookup(plan->shard->engine, rf_plan_block(plan, pos), &resident))
		return 0;
	return get_slot(plan, pos, resident.slot);
}

/*
 * Whether a resident line lacks the block of this slot. An empty line of one block is no gap,
 * as somebody is about to fill it. Nor is a logged slot that an error has emptied, because a
 * write must still revoke it.
 */
static bool is_gap(const struct rf_plan *plan, rf_slot_t local)
{
	return plan->core->line_shift && !(rf_slot_state(plan->core, rf_slot_of(plan->shard, local)) &
					   (RF_SLOT_VALID | RF_SLOT_DIRTY | RF_SLOT_LOGGED));
}

static bool is_stored(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	return rf_shard_lookup(plan->shard->engine, rf_plan_block(plan, pos), &resident) &&
	       !is_gap(plan, resident.slot);
}

/* A request is one access to each line. This gives the flag for a block after its first. */
static unsigned int same_line(const struct rf_plan *plan, rf_block_t block)
{
	return rf_line_offset(block, plan->core->line_shift) ? RF_ACCESS_SAME_LINE : 0;
}

/* An expert such as mru evicts what this very plan was about to fill. That needs no spare. */
static void put_own_victim(struct rf_plan *plan, rf_block_t victim)
{
	u32 unneeded = plan->access & RF_ACCESS_WRITE ? RF_CELL_FILL : RF_CELL_MISSED;
	u64 blocks = rf_line_between(victim, plan->core->line_shift, rf_range_start(plan->range),
				     rf_range_end(plan->range));

	while (blocks) {
		u32 pos = rf_block_nr(victim) + rf_line_pop(&blocks) - rf_range_start(plan->range);

		if (plan->cells[pos].flags & unneeded)
			rf_cell_put(plan, pos);
	}
}

/* Gives a slot to the block that plan->outcome has admitted, or drops it and returns false. */
static bool bind_slot(struct rf_plan *plan)
{
	struct rf_core *core = plan->core;

	if (plan->outcome.evictions)
		put_own_victim(plan, plan->outcome.victim);
	rf_block_evicted(core, plan->shard, &plan->outcome);
	if (READ_ONCE(plan->shard->nr_free) <= core->nr_spares - core->nr_spares / 4)
		plan->slots_scarce = true;
	return rf_block_bind(core, plan->shard, &plan->outcome);
}

/* The line of such a cell may have been admitted by this very request. */
static bool follows_miss_in_line(const struct rf_plan *plan, u32 pos)
{
	return pos && same_line(plan, rf_plan_block(plan, pos)) &&
	       plan->cells[pos - 1].flags & RF_CELL_MISSED;
}

static void follow_miss(struct rf_plan *plan, u32 pos)
{
	plan->cells[pos].flags |= RF_CELL_MISSED;
	if (plan->outcome.result == RF_MISS_IN_LINE) {
		plan->found_gap |= !follows_miss_in_line(plan, pos);
		get_slot(plan, pos, plan->outcome.slot);
	} else if (plan->outcome.result != RF_MISS_ADMITTED) {
		if (plan->access & RF_ACCESS_DECLINE)
			rf_count(plan->core, RF_SCAN_DECLINED, 1);
		if (plan->outcome.too_dear)
			rf_count(plan->core, RF_PRICE_DECLINED, 1);
	} else if (bind_slot(plan)) {
		get_slot(plan, pos, plan->outcome.slot);
	} else {
		rf_count(plan->core, RF_BYPASSES, 1);
	}
}

static int follow_hit(struct rf_plan *plan, u32 pos)
{
	enum rf_result result = plan->outcome.result;
	int state = get_slot(plan, pos, plan->outcome.slot);

	if (result != RF_HIT)
		plan->cells[pos].flags |= RF_CELL_FIRST_USE;
	if (result == RF_HIT_PREFETCHED)
		plan->cells[pos].flags |= RF_CELL_PREFETCHED;
	if (result == RF_HIT_AHEAD)
		rf_count(plan->core, RF_AHEAD_HITS, 1);
	else if (result != RF_HIT && state & RF_SLOT_VALID)
		rf_count(plan->core, RF_REFETCH_HITS, 1);
	return state;
}

/* Tells the baseline, the fetch queue and the tracepoints of the access in plan->outcome. */
static void announce_access(struct rf_plan *plan)
{
	const struct rf_outcome *outcome = &plan->outcome;
	bool write = plan->access & RF_ACCESS_WRITE;
	struct rf_core *core = plan->core;

	rf_baseline_outcome(&core->baseline, outcome);
	if (outcome->switched) {
		rf_count(core, RF_SWITCHES, 1);
		trace_refetch_switch(core->dev, rf_governor_name(core));
		rf_core_note_all_wanted(core);
	} else if (outcome->refetch_due) {
		rf_core_note_wanted(core, plan->shard);
	}

	if (rf_outcome_hit(outcome))
		trace_refetch_hit(core->dev, rf_block_nr(outcome->block), write);
	else
		trace_refetch_miss(core->dev, rf_block_nr(outcome->block), write);
}

/* The cell gets the block's slot, if that has one or is given one. Returns the state of a hit. */
static int follow_access(struct rf_plan *plan, u32 pos, unsigned int flags)
{
	struct rf_outcome *outcome = &plan->outcome;
	bool declined = flags & RF_ACCESS_DECLINE || outcome->too_dear;
	int state = 0;

	if (rf_outcome_hit(outcome) && is_gap(plan, outcome->slot))
		outcome->result = declined ? RF_MISS_DECLINED : RF_MISS_IN_LINE;

	announce_access(plan);
	if (rf_outcome_hit(outcome))
		state = follow_hit(plan, pos);
	else
		follow_miss(plan, pos);
	if (plan->core->ops->observe)
		plan->core->ops->observe(plan->core, outcome, state & RF_SLOT_VALID);
	return state;
}

/* After the cell at @first, the request's access to a line stands for all of that line's blocks. */
static int access_block(struct rf_plan *plan, u32 pos, u32 first, unsigned int flags)
{
	rf_block_t block = rf_plan_block(plan, pos);

	flags |= plan->access | (pos > first ? same_line(plan, block) : 0);
	rf_shard_access(plan->shard->engine, block, plan->size, flags, &plan->outcome);
	return follow_access(plan, pos, flags);
}

static bool all_valid(const struct rf_core *core, rf_slot_t first, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (!(rf_slot_state(core, rf_slot_add(first, i)) & RF_SLOT_VALID))
			return false;
	return true;
}

struct rf_slot_run rf_get_repeated_lines(struct rf_core *core, struct rf_core_shard *shard,
					 rf_block_t block, u32 most)
{
	struct rf_slot_run run = {};
	rf_slot_t slot;

	while (run.count < most && rf_shard_line_repeats(shard->engine, block, &slot)) {
		u32 count = min_t(u32, most - run.count,
				  BIT(core->line_shift) - rf_line_offset(block, core->line_shift));

		slot = rf_slot_of(shard, slot);
		if (!run.count)
			run.first = slot;
		if (slot != rf_slot_add(run.first, run.count) || !all_valid(core, slot, count))
			break;
		rf_shard_repeat_line(shard->engine);
		rf_line_get(core, slot, count);
		run.count += count;
		block = rf_block_add(block, count);
	}
	return run;
}

/* Gives the slots of @run, and their references, to the cells of a read from @pos on. */
static void take_slots(struct rf_plan *plan, u32 pos, struct rf_slot_run run)
{
	u32 i;

	for (i = 0; i < run.count; i++, pos++) {
		plan->cells[pos].slot = rf_slot_add(run.first, i);
		plan->cells[pos].flags = RF_CELL_SLOT | source_of(slot_state(plan, pos));
	}
}

/* Plans up to @most repeats in one go, unless the driver must see each. Returns their number. */
static u32 access_repeats(struct rf_plan *plan, u32 pos, u32 most)
{
	rf_block_t block = rf_plan_block(plan, pos);
	struct rf_slot_run run;
	bool none_empty;

	if (plan->core->ops->observe || (pos && same_line(plan, block)))
		return 0;
	run = rf_get_repeats(plan->core, plan->shard, block, most, &none_empty);
	take_slots(plan, pos, run);
	return run.count;
}

/* Whether the access in plan->outcome needs nothing but a reference to its slot. */
static bool is_plain_hit(const struct rf_plan *plan)
{
	const struct rf_outcome *outcome = &plan->outcome;

	return outcome->result == RF_HIT && !outcome->switched && !outcome->refetch_due &&
	       !trace_refetch_hit_enabled() && !is_gap(plan, outcome->slot);
}

struct rf_slot_run rf_access_until_miss(struct rf_plan *last, struct rf_slot_run hit, u32 most)
{
	rf_block_t first = last->range.first;
	struct rf_cell *cell = last->cells;

	for (; hit.count < most; hit.count++) {
		rf_block_t block = rf_block_add(first, hit.count);
		int state;

		last->range.first = block;
		rf_shard_access(last->shard->engine, block, last->size,
				last->access | (hit.count ? same_line(last, block) : 0), &last->outcome);
		state = is_plain_hit(last) ? get_slot(last, 0, last->outcome.slot) :
					     follow_access(last, 0, last->access);
		cell->flags |= source_of(state);
		if (!hit.count)
			hit.first = cell->slot;
		/* The planner must hear of the first use of a fetched block. */
		if ((cell->flags & (RF_CELL_STORE | RF_CELL_FIRST_USE)) != RF_CELL_STORE ||
		    cell->slot != rf_slot_add(hit.first, hit.count))
			break;
		cell->flags = 0;
	}
	return hit;
}

/* Reads, and what is fetched with them or without them. */

u32 rf_plan_take_hit(struct rf_plan *plan, struct rf_slot_run hit, struct rf_plan *last)
{
	plan->size = last->size;
	plan->access = last->access;
	plan->outcome = last->outcome;
	take_slots(plan, 0, hit);
	return hit.count + (last->cells->flags ? move_cells(plan, last).count : 0);
}

static void access_for_read(struct rf_plan *plan, u32 pos)
{
	while (pos < plan->range.count) {
		u32 end = lock_round(plan, pos, plan->range.count);

		for (pos += access_repeats(plan, pos, end - pos); pos < end; pos++) {
			int state = access_block(plan, pos, 0, 0);

			plan->cells[pos].flags |= source_of(state);
		}
		unlock_round(plan);
	}
}

/* Stretches @range over @block, which lies after it. */
static void stretch(struct rf_range *range, rf_block_t block)
{
	if (!range->count)
		range->first = block;
	range->count = rf_block_nr(block) + 1 - rf_range_start(*range);
}

/* Background rollover has two sources. The others read ahead for a caller. */
static bool is_refetch(enum rf_source source)
{
	return source == RF_SOURCE_WANTED || source == RF_SOURCE_PREFETCH;
}

static void note_source(struct rf_miss *miss, enum rf_source source)
{
	miss->first_uses[source]++;
	if (miss->source == RF_USED)
		miss->source = source;
}

static void note_first_use(struct rf_plan *plan, struct rf_staged *used, struct rf_miss *miss)
{
	if (used->source == RF_USED)
		return;
	note_source(miss, used->source);
	if (rf_has_pool(plan->core))
		rf_count(plan->core, is_refetch(used->source) ? RF_REFETCH_HITS : RF_AHEAD_HITS, 1);
	used->source = RF_USED;
}

static void note_missed_block(struct rf_plan *plan, u32 pos, void *context)
{
	struct rf_cell *cell = &plan->cells[pos];
	bool in_store = cell->flags & RF_CELL_FIRST_USE;
	rf_entry_t entry = in_store || rf_has_pool(plan->core) ? staging_entry(plan, pos) : RF_NO_ENTRY;
	struct rf_miss *miss = context;

	stretch(&miss->missed, rf_plan_block(plan, pos));
	if (cell->flags & RF_CELL_PREFETCHED)
		note_source(miss, RF_SOURCE_PREFETCH);
	else if (entry)
		note_first_use(plan, staged(plan, entry), miss);
	else if (!in_store)
		stretch(&miss->absent, rf_plan_block(plan, pos));

	/* What the store has declined waits in the pool for its second use. */
	if (rf_has_pool(plan->core) && !(cell->flags & RF_CELL_SLOT)) {
		cell->flags |= RF_CELL_LISTED;
		rf_staging_add(&plan->core->staging, rf_plan_block(plan, pos), RF_USED);
	}
}

static void wake_behind_caller(struct rf_core *core)
{
	WRITE_ONCE(core->caller_first, true);
	core->ops->wake(core, RF_JOB_FETCH);
}

static void note_prefetch_due(struct rf_core *core)
{
	if (!xchg(&core->prefetch_due, true))
		wake_behind_caller(core);
}

/* A caller is about to read or @write the origin. This writes nothing unless that is a change. */
static void note_origin_use(struct rf_core *core, bool write)
{
	if (READ_ONCE(core->wrote_last) != write)
		WRITE_ONCE(core->wrote_last, write);
	if (READ_ONCE(core->queue_sleeps) && xchg(&core->queue_sleeps, false))
		wake_behind_caller(core);
}

static void ask_planner(struct rf_plan *plan, struct rf_advice *advice)
{
	struct rf_miss miss = { .request = plan->range, .source = RF_USED };
	struct rf_core *core = plan->core;
	unsigned long flags;

	each_staged(plan, rf_plan_whole(plan), RF_CELL_MISSED | RF_CELL_FIRST_USE, note_missed_block,
		    &miss);
	if (spin_trylock_irqsave(&core->planner_lock, flags)) {
		rf_planner_learn(&core->planner, &miss, advice);
		spin_unlock_irqrestore(&core->planner_lock, flags);
	}
	rf_planner_advise(&core->planner, &miss, advice);

	if (miss.absent.count)
		note_origin_use(core, false);
	if (advice->has_prefetch)
		note_prefetch_due(core);
	if (advice->wanted_allowed)
		core->ops->wake(core, RF_JOB_FETCH);
}

static void list_if_absent(struct rf_plan *plan, u32 pos)
{
	if (!is_stored(plan, pos))
		plan->cells[pos].flags |= RF_CELL_LISTED;
}

/* Sets plan->outcome.slot. False if the store has the block, or will not take it. */
static bool find_slot_ahead(struct rf_plan *plan, rf_block_t block)
{
	struct rf_shard *shard = plan->shard->engine;
	struct rf_resident resident;

	if (rf_shard_admit_ahead(shard, block, &plan->outcome))
		return bind_slot(plan);
	if (!plan->core->line_shift || !rf_shard_lookup(shard, block, &resident))
		return false;
	plan->outcome.slot = resident.slot;
	return is_gap(plan, resident.slot) && !rf_shard_stores_nothing(shard);
}

static void get_slot_ahead(struct rf_plan *plan, u32 pos, rf_slot_t slot)
{
	plan->cells[pos].flags |= RF_CELL_MISSED;
	get_slot(plan, pos, slot);
}

static void admit_ahead(struct rf_plan *plan, u32 pos)
{
	if (find_slot_ahead(plan, rf_plan_block(plan, pos)))
		get_slot_ahead(plan, pos, plan->outcome.slot);
}

/*
 * A line that sends a second read to the origin is used for longer than the pool keeps
 * its blocks. Their room in the store is taken already, so they now go there.
 */
static void fill_gap_or_list(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	if (!rf_shard_lookup(plan->shard->engine, rf_plan_block(plan, pos), &resident))
		plan->cells[pos].flags |= RF_CELL_LISTED;
	else if (is_gap(plan, resident.slot))
		get_slot_ahead(plan, pos, resident.slot);
}

/* The blocks that are to be read, though nobody has asked for them. */
struct extra_blocks {
	const struct rf_fetch *fetch;
	struct rf_range span;
	u32 count;
};

static void enter_extra_block(struct rf_plan *plan, u32 pos, void *context)
{
	struct rf_staging *staging = &plan->core->staging;
	rf_block_t block = rf_plan_block(plan, pos);
	struct extra_blocks *extra = context;

	if (plan->cells[pos].flags & RF_CELL_MISSED)
		rf_staging_remove(staging, block);
	if (!rf_staging_add(staging, block, extra->fetch->source)) {
		plan->cells[pos].flags &= ~RF_CELL_LISTED;
		return;
	}
	stretch(&extra->span, block);
	extra->count++;
	if (extra->fetch->source != RF_SOURCE_WANTED)
		rf_count(plan->core, is_refetch(extra->fetch->source) ? RF_REFETCHES : RF_AHEAD_BLOCKS, 1);
}

static void charge(struct rf_plan *plan, const struct extra_blocks *extra)
{
	struct rf_planner *planner = &plan->core->planner;
	unsigned long flags;
	u64 ns;

	/* The allowance bounds wear, so it misses no block. */
	if (extra->fetch->idle || extra->fetch->source == RF_SOURCE_PREFETCH)
		spin_lock_irqsave(&plan->core->planner_lock, flags);
	else if (!spin_trylock_irqsave(&plan->core->planner_lock, flags))
		return;
	ns = (u64)extra->span.count * planner->cost.block_ns;
	if (!plan->asked.count)
		ns += extra->fetch->idle ? planner->cost.seek_ns : planner->cost.next_ns;
	rf_planner_charge(planner, extra->fetch->source, extra->count, ns);
	spin_unlock_irqrestore(&plan->core->planner_lock, flags);
}

/* Gives a block that the store lacks a slot, if there is room for prefetching. */
static void admit_prefetched(struct rf_plan *plan, u32 pos)
{
	rf_block_t block = rf_plan_block(plan, pos);
	struct rf_shard *shard = plan->shard->engine;
	struct rf_resident resident;

	if (rf_shard_lookup(shard, block, &resident)) {
		if (is_gap(plan, resident.slot))
			get_slot_ahead(plan, pos, resident.slot);
	} else if (rf_shard_admit_prefetched(shard, block, &plan->outcome) && bind_slot(plan)) {
		get_slot_ahead(plan, pos, plan->outcome.slot);
	}
}

/* What is read around a miss is kept as prefetched blocks are, while those are and there is room. */
static bool keeps_neighbours(struct rf_plan *plan, struct rf_run run, const struct rf_fetch *fetch)
{
	if (fetch->source != RF_SOURCE_AROUND || !rf_planner_region(&plan->core->planner))
		return false;
	rf_plan_each(plan, run, admit_prefetched);
	while (run.count--)
		if (plan->cells[run.first++].flags & RF_CELL_SLOT)
			return true;
	return false;
}

/* Finds room for the blocks of @run, and charges @fetch. False if none needs reading. */
static bool add_extra_blocks(struct rf_plan *plan, struct rf_run run, const struct rf_fetch *fetch)
{
	const struct rf_fetch prefetch = { .source = RF_SOURCE_PREFETCH };
	struct extra_blocks extra = { .fetch = fetch };

	if (keeps_neighbours(plan, run, fetch))
		extra.fetch = &prefetch;
	else if (rf_has_pool(plan->core))
		rf_plan_each(plan, run, fetch->fills_gaps ? fill_gap_or_list : list_if_absent);
	else
		rf_plan_each(plan, run, admit_ahead);
	each_staged(plan, run, RF_CELL_MISSED | RF_CELL_LISTED, enter_extra_block, &extra);
	if (extra.count)
		charge(plan, &extra);
	return extra.count;
}

/* Adds the cells on either side of those that were asked for. */
static void read_around(struct rf_plan *plan)
{
	const struct rf_fetch fetch = { .source = RF_SOURCE_AROUND, .fills_gaps = plan->found_gap };
	u32 after = plan->asked.first + plan->asked.count;

	plan->wide = true;
	add_extra_blocks(plan, (struct rf_run){ 0, plan->asked.first }, &fetch);
	add_extra_blocks(plan, (struct rf_run){ after, plan->range.count - after }, &fetch);
}

void rf_plan_read(struct rf_plan *plan, u32 pos, struct rf_advice *advice)
{
	u64 start = rf_range_start(plan->range), end = rf_range_end(plan->range);

	*advice = (struct rf_advice){};
	plan->asked = rf_plan_whole(plan);
	access_for_read(plan, pos);
	/* A scan would teach the planner to fetch data that is never stored. */
	if (plan->access & RF_ACCESS_DECLINE || !span_of(plan, RF_CELL_MISSED | RF_CELL_FIRST_USE).count)
		return;

	ask_planner(plan, advice);
	advice->after.fills_gaps = plan->found_gap && advice->after.source == RF_SOURCE_AROUND;
	rf_range_cut(&advice->after.range, plan->core->nr_blocks);
	rf_range_cut(&advice->read, plan->core->nr_blocks);
	if (!advice->read.count)
		return;
	advice->read = rf_range_between(min(rf_range_start(advice->read), start),
					max(rf_range_end(advice->read), end));
	/* With no block to add, the plan still reads across the hits between its misses. */
	if (advice->read.count == plan->range.count) {
		advice->read.count = 0;
		plan->wide = true;
	}
}

void rf_plan_widen(struct rf_plan *wider, struct rf_plan *plan)
{
	wider->asked = move_cells(wider, plan);
	read_around(wider);
}

static void find_block(struct rf_plan *plan, u32 pos, int needed)
{
	if ((rf_plan_lookup(plan, pos) & needed) == needed) {
		plan->cells[pos].flags |= RF_CELL_STORE;
	} else {
		rf_cell_put(plan, pos);
		plan->cells[pos].flags |= RF_CELL_ORIGIN;
		rf_count(plan->core, RF_BYPASSES, 1);
	}
}

static void find_valid_block(struct rf_plan *plan, u32 pos)
{
	find_block(plan, pos, RF_SLOT_VALID);
}

static void find_dirty_block(struct rf_plan *plan, u32 pos)
{
	find_block(plan, pos, RF_SLOT_VALID | RF_SLOT_DIRTY);
}

void rf_plan_bypass(struct rf_plan *plan, bool clean_too)
{
	rf_plan_each(plan, rf_plan_whole(plan), clean_too ? find_valid_block : find_dirty_block);
}

/* A caller may have filled the slot since its line was admitted, or the line may have left. */
static void find_empty_slot(struct rf_plan *plan, u32 pos)
{
	if (!(rf_plan_lookup(plan, pos) & RF_SLOT_VALID) && plan->cells[pos].flags & RF_CELL_SLOT)
		plan->cells[pos].flags |= RF_CELL_MISSED;
}

/* Instant rollover and warm starts go round a staging pool, so it must not list their blocks. */
static bool fill_admitted_blocks(struct rf_plan *plan, const struct rf_fetch *fetch)
{
	struct extra_blocks extra = { .fetch = fetch }, listed = extra;

	rf_plan_each(plan, rf_plan_whole(plan), find_empty_slot);
	extra.count = rf_plan_count(plan, RF_CELL_MISSED);
	extra.span.count = extra.count;
	if (!extra.count || fetch->source == RF_USED)
		return extra.count;
	if (!rf_has_pool(plan->core))
		each_staged(plan, rf_plan_whole(plan), RF_CELL_MISSED, enter_extra_block, &listed);
	charge(plan, &extra);
	return true;
}

bool rf_plan_fetch(struct rf_plan *plan, const struct rf_fetch *fetch)
{
	plan->refetches = fetch->admitted || fetch->source == RF_SOURCE_WANTED;
	if (fetch->admitted)
		return fill_admitted_blocks(plan, fetch);
	plan->wide = true;
	plan->follows_on = fetch->source == RF_SOURCE_AROUND;
	return add_extra_blocks(plan, rf_plan_whole(plan), fetch);
}

static void find_prefetchable(struct rf_plan *plan, u32 pos)
{
	struct rf_shard *shard = plan->shard->engine;
	struct rf_resident resident;

	if (rf_shard_lookup(shard, rf_plan_block(plan, pos), &resident) ? is_gap(plan, resident.slot) :
									   rf_shard_may_prefetch(shard))
		plan->cells[pos].flags |= RF_CELL_PREFETCHED;
}

bool rf_plan_prefetch(struct rf_plan *plan)
{
	struct rf_run span;
	u32 pos;

	plan->refetches = true;
	rf_plan_each(plan, rf_plan_whole(plan), find_prefetchable);
	span = span_of(plan, RF_CELL_PREFETCHED);
	for (pos = span.first; pos < span.first + span.count; pos++)
		plan->cells[pos].flags |= RF_CELL_ORIGIN;
	atomic64_set(&plan->core->prefetching, rf_range_start(plan->range) + 1);
	return span.count;
}

void rf_outdate_prefetch(struct rf_core *core, u64 start, u64 end)
{
	u64 first = (u64)atomic64_read(&core->prefetching) - 1;

	if (first < end && start < first + BIT(core->planner.regions.piece_shift))
		atomic64_set(&core->prefetching, 0);
}

static void install_block(struct rf_plan *plan, u32 pos)
{
	if (plan->cells[pos].flags & RF_CELL_PREFETCHED && !plan->slots_scarce)
		admit_prefetched(plan, pos);
}

static void move_to_store(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_staging_remove(&plan->core->staging, rf_plan_block(plan, pos));
	plan->cells[pos].flags |= RF_CELL_FILL;
	plan->all_flags |= RF_CELL_FILL;
}

void rf_plan_install(struct rf_plan *plan)
{
	if ((u64)atomic64_read(&plan->core->prefetching) != rf_range_start(plan->range) + 1)
		return;
	rf_plan_each(plan, span_of(plan, RF_CELL_PREFETCHED), install_block);
	each_staged(plan, rf_plan_whole(plan), RF_CELL_SLOT, move_to_store, NULL);
}

/* Under the driver's range lock: where each block of a read comes from, and what the pool keeps. */

/*
 * A wide plan reads in one go, and throws away what lies between its blocks. That takes
 * private pages, which the driver has only for a plan that fills or stages something.
 */
static void merge_origin_reads(struct rf_plan *plan)
{
	struct rf_run span = span_of(plan, RF_CELL_ORIGIN);
	u32 pos = plan->follows_on && span.count ? 0 : span.first;

	if (!plan->wide || !span_of(plan, RF_CELL_FILL | RF_CELL_TO_POOL).count)
		return;
	for (; pos < span.first + span.count; pos++)
		plan->cells[pos].flags = (plan->cells[pos].flags & ~RF_CELL_FROM_POOL) | RF_CELL_ORIGIN;
}

/* It may have been written since it was listed, and then the origin's copy may be old. */
static void unlist_if_stored(struct rf_plan *plan, u32 pos)
{
	if (plan->cells[pos].flags & RF_CELL_LISTED && is_stored(plan, pos))
		plan->cells[pos].flags &= ~RF_CELL_LISTED;
}

static void consult_pool(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);
	struct rf_cell *cell = &plan->cells[pos];

	if (!entry)
		return;
	if (!staged(plan, entry)->filled) {
		if (cell->flags & RF_CELL_LISTED)
			cell->flags |= RF_CELL_ORIGIN | RF_CELL_TO_POOL;
	} else if (cell->flags & RF_CELL_ORIGIN) {
		cell->flags = (cell->flags & ~RF_CELL_ORIGIN) | RF_CELL_FROM_POOL;
	}
}

/* Other blocks may have pushed it out since consult_pool(). One that moves to the store leaves. */
static void take_from_pool(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_FROM_POOL) {
		if (entry && staged(plan, entry)->filled)
			plan->core->ops->lend_pages(plan, pos, entry);
		else
			cell->flags = (cell->flags & ~RF_CELL_FROM_POOL) | RF_CELL_ORIGIN;
	}
	if (cell->flags & RF_CELL_FILL && entry)
		rf_staging_remove(&plan->core->staging, rf_plan_block(plan, pos));
}

static void use_pool(struct rf_plan *plan)
{
	struct rf_run all = rf_plan_whole(plan);

	rf_plan_each(plan, span_of(plan, RF_CELL_LISTED), unlist_if_stored);
	each_staged(plan, all, RF_CELL_ORIGIN | RF_CELL_LISTED, consult_pool, NULL);
	merge_origin_reads(plan);
	each_staged(plan, all, RF_CELL_FROM_POOL | RF_CELL_FILL, take_from_pool, NULL);
}

static void choose_source(struct rf_plan *plan, u32 pos, bool may_fill)
{
	struct rf_cell *cell = &plan->cells[pos];
	bool has_slot = cell->flags & RF_CELL_SLOT;
	int state = has_slot ? slot_state(plan, pos) : 0;

	cell->flags &= ~(RF_CELL_STORE | RF_CELL_ORIGIN | RF_CELL_FILL | RF_CELL_FROM_POOL |
			 RF_CELL_TO_POOL);
	if (has_slot && !(state & RF_SLOT_VALID) && may_fill)
		cell->flags |= RF_CELL_ORIGIN | RF_CELL_FILL;
	else if (rf_run_contains(plan->asked, pos))
		cell->flags |= source_of(state);
}

void rf_plan_decide(struct rf_plan *plan, bool may_fill)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		choose_source(plan, pos, may_fill);
	if (may_fill && rf_has_pool(plan->core))
		use_pool(plan);
	else
		merge_origin_reads(plan);

	plan->all_flags = 0;
	for (pos = 0; pos < plan->range.count; pos++)
		plan->all_flags |= plan->cells[pos].flags;
}

static void stage_block(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);

	if (entry) {
		staged(plan, entry)->filled = true;
		plan->core->ops->keep_pages(plan, pos, entry);
	}
}

void rf_plan_stage(struct rf_plan *plan)
{
	each_staged(plan, rf_plan_whole(plan), RF_CELL_TO_POOL, stage_block, NULL);
}

static void abandon_block(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);

	if (entry && !staged(plan, entry)->filled)
		rf_staging_remove(&plan->core->staging, rf_plan_block(plan, pos));
}

void rf_plan_abandon(struct rf_plan *plan)
{
	each_staged(plan, rf_plan_whole(plan), RF_CELL_LISTED | RF_CELL_TO_POOL, abandon_block, NULL);
}

/* Writes. */

enum write_action {
	WRITE_ORIGIN,  /* the origin alone; any slot that the block has stays empty */
	WRITE_DROP,    /* the origin alone, and the block leaves the cache */
	WRITE_THROUGH, /* both */
	WRITE_BACK,    /* the store alone, and the block becomes dirty */
	WRITE_DIRTY,   /* the store alone, since the block is dirty already */
};

/* What is known of one block of a write, once it has had its access. */
struct written_block {
	u32 pos;
	int state; /* of its slot, if it hit */
	enum rf_mode mode;
	bool whole;
	bool too_dear;
};

/* Unlike a device, memory would show a reader half of a sector. References count for a whole line. */
static bool has_reader_in_memory(const struct rf_plan *plan, const struct written_block *block)
{
	const struct rf_core *core = plan->core;
	u32 pos = block->pos, offset = rf_line_offset(rf_plan_block(plan, pos), core->line_shift), i;
	rf_slot_t line = rf_slot_line(core, plan->cells[pos].slot);
	int own = 0;

	if (!core->in_memory || !(block->state & RF_SLOT_VALID))
		return false;
	for (i = pos - min(pos, offset); i <= pos; i++)
		own += plan->cells[i].flags & RF_CELL_SLOT &&
		       rf_slot_line(core, plan->cells[i].slot) == line;
	return rf_line_refs(core, line) > own;
}

/* The one place that says where a written block goes. For WRITE_BACK it has counted the block. */
static enum write_action choose_action(struct rf_plan *plan, const struct written_block *block)
{
	/* The slot of a short last block would be wrong if the origin grew. */
	bool may_be_dirty = rf_block_nr(rf_plan_block(plan, block->pos)) < plan->core->nr_whole_blocks;
	enum rf_mode mode = block->mode;

	if (!(plan->cells[block->pos].flags & RF_CELL_SLOT))
		return WRITE_ORIGIN;
	/* A dirty block stays in the store whatever the mode, and the cleaner does the rest. */
	if (block->state & RF_SLOT_DIRTY)
		return WRITE_DIRTY;
	if (mode == RF_MODE_WRITEAROUND || mode == RF_MODE_PASSTHROUGH)
		return WRITE_DROP;
	if (block->too_dear) {
		rf_count(plan->core, RF_PRICE_DECLINED, 1);
		return WRITE_DROP;
	}
	if (!(block->state & RF_SLOT_VALID) && !block->whole)
		return WRITE_ORIGIN;
	if (mode == RF_MODE_WRITEBACK && may_be_dirty && rf_count_dirty_block(plan->core))
		return WRITE_BACK;
	return has_reader_in_memory(plan, block) ? WRITE_DROP : WRITE_THROUGH;
}

/* Readies the block's slot for @action, and returns the flags that say where its data goes. */
static u32 prepare_slot(struct rf_plan *plan, const struct written_block *written,
			enum write_action action)
{
	rf_block_t block = rf_plan_block(plan, written->pos);
	rf_slot_t slot = plan->cells[written->pos].slot;
	struct rf_core *core = plan->core;

	if (action == WRITE_DIRTY) {
		rf_slot_clear(core, slot, RF_SLOT_MARKED);
		return RF_CELL_STORE;
	}

	/* Neither copy of a clean block may change while the store's log says that they are equal. */
	if (written->state & RF_SLOT_LOGGED)
		rf_revoke(core, plan->shard, block, slot, U64_MAX);
	plan->revoked |= rf_revoke_pending(core, plan->shard, block);

	if (action == WRITE_DROP)
		rf_block_drop(core, plan->shard, block);
	if (action == WRITE_DROP || action == WRITE_ORIGIN) {
		rf_cell_put(plan, written->pos);
		return RF_CELL_ORIGIN;
	}
	rf_slot_invalidate(core, slot);
	if (action == WRITE_THROUGH)
		return RF_CELL_ORIGIN | RF_CELL_FILL;
	rf_block_mark_dirty(core, plan->shard, block, slot);
	return RF_CELL_STORE | RF_CELL_DIRTIED;
}

static void access_for_write(struct rf_plan *plan, struct written_block *block, u32 first_whole)
{
	unsigned int flags = block->mode == RF_MODE_WRITEBACK ? RF_ACCESS_ABSORB : 0;

	if (block->mode == RF_MODE_PASSTHROUGH) {
		block->state = rf_plan_lookup(plan, block->pos);
		if (!(block->state & RF_SLOT_DIRTY))
			rf_count(plan->core, RF_BYPASSES, 1);
		return;
	}
	if (!block->whole || block->mode == RF_MODE_WRITEAROUND)
		flags = RF_ACCESS_DECLINE;
	block->state = access_block(plan, block->pos, first_whole, flags);
	/* The verdict is on the line, but part of a block must never be staged. */
	block->too_dear = block->whole && plan->outcome.too_dear;
}

/* Returns whether the pool must hear of it. A block that the store held is not staged too. */
static bool plan_written_block(struct rf_plan *plan, u32 pos, struct rf_run whole, enum rf_mode mode)
{
	struct written_block block = { .pos = pos, .mode = mode, .whole = rf_run_contains(whole, pos) };
	struct rf_cell *cell = &plan->cells[pos];
	enum write_action action;
	u32 destinations;

	access_for_write(plan, &block, whole.first);
	rf_count(plan->core, block.state & RF_SLOT_VALID ? RF_WRITE_HITS : RF_WRITE_MISSES, 1);
	action = choose_action(plan, &block);
	destinations = prepare_slot(plan, &block, action);
	if (block.too_dear && action != WRITE_DIRTY && rf_has_pool(plan->core))
		destinations |= RF_CELL_TO_POOL;
	cell->flags |= destinations;
	plan->all_flags |= cell->flags;
	return !(block.state & RF_SLOT_VALID) || destinations & RF_CELL_TO_POOL;
}

/* What was staged of the range is out of date. What the store has declined takes its place. */
static void restage(struct rf_plan *plan, u32 pos, void *unused)
{
	struct rf_staging *staging = &plan->core->staging;

	rf_staging_remove(staging, rf_plan_block(plan, pos));
	if (plan->cells[pos].flags & RF_CELL_TO_POOL)
		rf_staging_add(staging, rf_plan_block(plan, pos), RF_USED);
}

/* Part of a block that the store lacks had to go to the origin. The next such write need not. */
static void prefetch_for_partial_write(struct rf_plan *plan, struct rf_run whole)
{
	u32 pos = whole.first && plan->cells[0].flags & RF_CELL_ORIGIN ? 0 : plan->range.count - 1;
	struct rf_core *core = plan->core;
	unsigned long flags;
	bool due;

	if (rf_run_contains(whole, pos) || plan->cells[pos].flags & RF_CELL_SLOT ||
	    plan->access & RF_ACCESS_DECLINE || !spin_trylock_irqsave(&core->planner_lock, flags))
		return;
	due = rf_planner_lacked(&core->planner, rf_plan_block(plan, pos));
	spin_unlock_irqrestore(&core->planner_lock, flags);
	if (due)
		note_prefetch_due(core);
}

void rf_plan_write(struct rf_plan *plan, struct rf_run whole, enum rf_mode mode)
{
	bool concerns_pool = false;
	u32 pos = 0;

	rf_outdate_prefetch(plan->core, rf_range_start(plan->range), rf_range_end(plan->range));
	while (pos < plan->range.count) {
		u32 end = lock_round(plan, pos, plan->range.count);

		for (; pos < end; pos++)
			concerns_pool |= plan_written_block(plan, pos, whole, mode);
		unlock_round(plan);
	}
	if (plan->all_flags & RF_CELL_ORIGIN)
		note_origin_use(plan->core, true);
	if (whole.count < plan->range.count && mode == RF_MODE_WRITEBACK)
		prefetch_for_partial_write(plan, whole);
	if (concerns_pool && rf_has_pool(plan->core))
		each_staged(plan, rf_plan_whole(plan), RF_CELL_ORIGIN | RF_CELL_STORE, restage, NULL);
}
