// SPDX-License-Identifier: GPL-2.0-only
/* The rest of a read's plan, after its accesses: what else to fetch. */

#include <linux/minmax.h>

#include "engine/fetch/plan_helpers.h"

/* Stretches @range over @block, which lies after it. */
static void stretch(struct rf_range *range, rf_block_t block)
{
	if (!range->count)
		range->first = block;
	range->count = rf_block_nr(block) + 1 - rf_range_start(*range);
}

static void note_first_use(struct rf_plan *plan, struct rf_staged *used, struct rf_miss *miss)
{
	if (used->source == RF_USED)
		return;
	miss->first_uses[used->source]++;
	if (has_pool(plan))
		ops_of(plan)->count(plan, used->source == RF_SOURCE_WANTED ? RF_PLAN_REFETCH_HIT :
									     RF_PLAN_AHEAD_HIT);
	if (miss->source == RF_USED)
		miss->source = used->source;
	used->source = RF_USED;
}

static void note_missed_block(struct rf_plan *plan, u32 pos, void *context)
{
	struct rf_cell *cell = &plan->cells[pos];
	bool in_store = cell->flags & RF_CELL_FIRST_USE;
	rf_entry_t entry = in_store || has_pool(plan) ? staging_entry(plan, pos) : RF_NO_ENTRY;
	struct rf_miss *miss = context;

	stretch(&miss->missed, rf_plan_block(plan, pos));
	if (entry)
		note_first_use(plan, staged(plan, entry), miss);
	else if (!in_store)
		stretch(&miss->absent, rf_plan_block(plan, pos));

	/* What the store has declined waits in the pool for its second use. */
	if (has_pool(plan) && !(cell->flags & RF_CELL_PINNED)) {
		cell->flags |= RF_CELL_LISTED;
		rf_staging_add(&planner_of(plan)->staging, rf_plan_block(plan, pos), RF_USED);
	}
}

struct consultation {
	struct rf_miss miss;
	struct rf_advice *advice;
};

static void teach_miss(struct rf_plan *plan, void *lesson)
{
	struct consultation *consultation = lesson;

	rf_planner_learn(planner_of(plan), &consultation->miss, consultation->advice);
}

static void ask_planner(struct rf_plan *plan, struct rf_advice *advice)
{
	struct consultation consultation = { { .request = plan->range, .source = RF_USED }, advice };

	rf_plan_each_staged(plan, rf_plan_whole(plan), RF_CELL_MISSED | RF_CELL_FIRST_USE,
			    note_missed_block, &consultation.miss);
	ops_of(plan)->with_planner(plan, teach_miss, &consultation);
	rf_planner_advise(planner_of(plan), &consultation.miss, advice);
}

static void list_if_absent(struct rf_plan *plan, u32 pos)
{
	if (!is_stored(plan, pos))
		plan->cells[pos].flags |= RF_CELL_LISTED;
}

/* Sets plan->outcome.slot. False if the store has the block, or will not take it. */
static bool find_slot_ahead(struct rf_plan *plan, rf_block_t block)
{
	struct rf_shard *shard = rf_plan_locked_shard(plan);
	struct rf_resident resident;

	if (rf_shard_admit_ahead(shard, block, &plan->outcome))
		return ops_of(plan)->bind(plan);
	if (!rf_plan_line_shift(plan) || !rf_shard_lookup(shard, block, &resident))
		return false;
	plan->outcome.slot = resident.slot;
	return rf_plan_is_gap(plan, resident.slot) && !rf_shard_stores_nothing(shard);
}

static void pin_ahead(struct rf_plan *plan, u32 pos, rf_slot_t slot)
{
	plan->cells[pos].flags |= RF_CELL_MISSED | RF_CELL_PINNED;
	ops_of(plan)->pin(plan, pos, slot);
}

static void admit_ahead(struct rf_plan *plan, u32 pos)
{
	if (find_slot_ahead(plan, rf_plan_block(plan, pos)))
		pin_ahead(plan, pos, plan->outcome.slot);
}

/*
 * A line that sends a second read to the origin is used for longer than the pool keeps
 * its blocks. Their room in the store is taken already, so they now go there.
 */
static void fill_gap_or_list(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	if (!rf_shard_lookup(rf_plan_locked_shard(plan), rf_plan_block(plan, pos), &resident))
		plan->cells[pos].flags |= RF_CELL_LISTED;
	else if (rf_plan_is_gap(plan, resident.slot))
		pin_ahead(plan, pos, resident.slot);
}

/* The blocks that are to be read, though nobody has asked for them. */
struct extra_blocks {
	const struct rf_fetch *fetch;
	struct rf_range span;
	u32 count;
};

static void enter_extra_block(struct rf_plan *plan, u32 pos, void *context)
{
	struct rf_staging *staging = &planner_of(plan)->staging;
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
		ops_of(plan)->count(plan, RF_PLAN_READ_AROUND);
}

static void charge(struct rf_plan *plan, void *lesson)
{
	struct rf_planner *planner = planner_of(plan);
	const struct extra_blocks *extra = lesson;
	u64 ns = (u64)extra->span.count * planner->cost.block_ns;

	if (!plan->asked.count)
		ns += extra->fetch->idle ? planner->cost.seek_ns : planner->cost.next_ns;
	rf_ledger_charge(&planner->ledger, extra->fetch->source, extra->count, ns);
}

/* Finds room for the blocks of @run, and charges @fetch. False if none needs reading. */
static bool add_extra_blocks(struct rf_plan *plan, struct rf_run run, const struct rf_fetch *fetch)
{
	struct extra_blocks extra = { .fetch = fetch };

	if (has_pool(plan))
		rf_plan_each(plan, run, fetch->fills_gaps ? fill_gap_or_list : list_if_absent);
	else
		rf_plan_each(plan, run, admit_ahead);
	rf_plan_each_staged(plan, run, RF_CELL_MISSED | RF_CELL_LISTED, enter_extra_block, &extra);
	if (extra.count)
		ops_of(plan)->with_planner(plan, charge, &extra);
	return extra.count;
}

static struct rf_plan *read_around(struct rf_plan *plan, struct rf_range range)
{
	const struct rf_fetch fetch = { .source = RF_SOURCE_AROUND, .fills_gaps = plan->found_gap };
	struct rf_plan *wider = plan;
	u32 after;

	if (range.count > plan->range.count) {
		wider = ops_of(plan)->widen(plan, range);
		if (!wider)
			return plan;
		wider->asked = rf_plan_move(wider, plan);
	}
	wider->wide = true;
	after = wider->asked.first + wider->asked.count;
	add_extra_blocks(wider, (struct rf_run){ 0, wider->asked.first }, &fetch);
	add_extra_blocks(wider, (struct rf_run){ after, range.count - after }, &fetch);
	return wider;
}

struct rf_plan *rf_plan_read(struct rf_plan *plan, u32 pos, u64 nr_blocks,
			     struct rf_advice *advice)
{
	u64 start = rf_range_start(plan->range), end = rf_range_end(plan->range);

	*advice = (struct rf_advice){};
	plan->asked = rf_plan_whole(plan);
	rf_plan_access_read(plan, pos);
	/* A scan would teach the planner to fetch data that is never stored. */
	if (plan->access & RF_ACCESS_DECLINE ||
	    !rf_plan_span(plan, RF_CELL_MISSED | RF_CELL_FIRST_USE).count)
		return plan;

	ask_planner(plan, advice);
	advice->after.fills_gaps = plan->found_gap && advice->after.source == RF_SOURCE_AROUND;
	rf_range_cut(&advice->read, nr_blocks);
	if (!advice->read.count)
		return plan;
	return read_around(plan, rf_range_between(min(rf_range_start(advice->read), start),
						  max(rf_range_end(advice->read), end)));
}

bool rf_plan_fetch(struct rf_plan *plan, const struct rf_fetch *fetch)
{
	plan->wide = true;
	plan->follows_on = fetch->source == RF_SOURCE_AROUND;
	return add_extra_blocks(plan, rf_plan_whole(plan), fetch);
}
