// SPDX-License-Identifier: GPL-2.0-only
/* The rest of a read's plan, after its accesses: what else to fetch, and from where. */

#include <linux/minmax.h>

#include "engine/fetch/plan.h"

static const struct rf_plan_ops *ops_of(const struct rf_plan *plan)
{
	return plan->driver->ops;
}

static struct rf_planner *planner_of(const struct rf_plan *plan)
{
	return plan->driver->planner;
}

static bool has_pool(const struct rf_plan *plan)
{
	return planner_of(plan)->config.pool_blocks;
}

static rf_entry_t staging_entry(const struct rf_plan *plan, u32 pos)
{
	return rf_staging_find(&planner_of(plan)->staging, rf_plan_block(plan, pos));
}

static struct rf_staged *staged(const struct rf_plan *plan, rf_entry_t entry)
{
	return rf_staged(&planner_of(plan)->staging, entry);
}

/* Stretches @range over @block, which lies after it. */
static void stretch(struct rf_range *range, rf_block_t block)
{
	if (!range->count)
		range->first = block;
	range->count = rf_block_nr(block) + 1 - rf_range_start(*range);
}

static void credit_first_use(struct rf_plan *plan, struct rf_staged *used, struct rf_miss *miss)
{
	struct rf_planner *planner = planner_of(plan);

	if (used->source == RF_USED)
		return;
	rf_ledger_credit(&planner->ledger, used->source, 1, planner->cost.block_ns);
	if (has_pool(plan))
		ops_of(plan)->count(plan, used->source == RF_SOURCE_WANTED ? RF_PLAN_REFETCH_HIT :
									     RF_PLAN_AHEAD_HIT);
	if (miss->source == RF_USED)
		miss->source = used->source;
	used->source = RF_USED;
}

static void note_missed_block(struct rf_plan *plan, u32 pos, struct rf_miss *miss)
{
	bool in_store = plan->cells[pos].flags & RF_CELL_FIRST_USE;
	rf_entry_t entry = in_store || has_pool(plan) ? staging_entry(plan, pos) : RF_NO_ENTRY;

	stretch(&miss->missed, rf_plan_block(plan, pos));
	if (entry)
		credit_first_use(plan, staged(plan, entry), miss);
	else if (!in_store)
		stretch(&miss->absent, rf_plan_block(plan, pos));
}

/* What the store has declined waits in the pool for its second use. */
static void list_declined_block(struct rf_plan *plan, u32 pos)
{
	if ((plan->cells[pos].flags & (RF_CELL_MISSED | RF_CELL_PINNED)) != RF_CELL_MISSED)
		return;
	plan->cells[pos].flags |= RF_CELL_LISTED;
	rf_staging_add(&planner_of(plan)->staging, rf_plan_block(plan, pos), RF_USED);
}

static struct rf_advice ask_planner(struct rf_plan *plan)
{
	struct rf_miss miss = { .request = plan->range, .source = RF_USED };
	struct rf_advice advice;
	u32 pos;

	ops_of(plan)->lock_planner(plan);
	for (pos = 0; pos < plan->range.count; pos++)
		if (plan->cells[pos].flags & (RF_CELL_MISSED | RF_CELL_FIRST_USE))
			note_missed_block(plan, pos, &miss);
	advice = rf_planner_advise(planner_of(plan), &miss);
	for (pos = 0; has_pool(plan) && pos < plan->range.count; pos++)
		list_declined_block(plan, pos);
	ops_of(plan)->unlock_planner(plan);
	return advice;
}

static bool is_stored(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	return rf_shard_lookup(rf_plan_locked_shard(plan), rf_plan_block(plan, pos), &resident) &&
	       !rf_plan_is_gap(plan, resident.slot);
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

static void admit_ahead(struct rf_plan *plan, u32 pos)
{
	if (find_slot_ahead(plan, rf_plan_block(plan, pos))) {
		plan->cells[pos].flags |= RF_CELL_MISSED | RF_CELL_PINNED;
		ops_of(plan)->pin(plan, pos, plan->outcome.slot);
	}
}

/* Enters a block that nobody asked for in the staging list. False if it is not to be read. */
static bool enter_extra_block(struct rf_plan *plan, u32 pos, enum rf_source source)
{
	struct rf_staging *staging = &planner_of(plan)->staging;
	rf_block_t block = rf_plan_block(plan, pos);
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_MISSED)
		rf_staging_drop(staging, rf_block_nr(block), rf_block_nr(block) + 1);
	else if (!(cell->flags & RF_CELL_LISTED))
		return false;
	if (rf_staging_add(staging, block, source))
		return true;
	cell->flags &= ~RF_CELL_LISTED;
	return false;
}

/* Finds room for the blocks of @run, and charges @fetch. False if none needs reading. */
static bool add_extra_blocks(struct rf_plan *plan, struct rf_run run, const struct rf_fetch *fetch)
{
	struct rf_planner *planner = planner_of(plan);
	struct rf_range read = {};
	u32 pos, blocks = 0;
	u64 ns;

	if (!run.count)
		return false;
	rf_plan_each(plan, run, has_pool(plan) ? list_if_absent : admit_ahead);
	ops_of(plan)->lock_planner(plan);
	for (pos = run.first; pos < run.first + run.count; pos++) {
		if (!enter_extra_block(plan, pos, fetch->source))
			continue;
		stretch(&read, rf_plan_block(plan, pos));
		blocks++;
		if (fetch->source != RF_SOURCE_WANTED)
			ops_of(plan)->count(plan, RF_PLAN_READ_AROUND);
	}
	ns = (u64)read.count * planner->cost.block_ns;
	if (blocks && !plan->asked.count)
		ns += fetch->idle ? planner->cost.seek_ns : planner->cost.next_ns;
	rf_ledger_charge(&planner->ledger, fetch->source, blocks, ns);
	ops_of(plan)->unlock_planner(plan);
	return blocks;
}

static struct rf_plan *read_around(struct rf_plan *plan, struct rf_range range)
{
	const struct rf_fetch fetch = { .source = RF_SOURCE_AROUND };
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

	*advice = ask_planner(plan);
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

/*
 * A wide plan reads in one go, and throws away what lies between its blocks. That takes
 * private pages, which the driver has only for a plan that fills or stages something.
 */
static void close_gaps(struct rf_plan *plan)
{
	struct rf_run span = rf_plan_span(plan, RF_CELL_ORIGIN);
	u32 pos = plan->follows_on && span.count ? 0 : span.first;

	if (!plan->wide || !rf_plan_span(plan, RF_CELL_FILL | RF_CELL_STAGE).count)
		return;
	for (; pos < span.first + span.count; pos++)
		plan->cells[pos].flags = (plan->cells[pos].flags & ~RF_CELL_STAGED) | RF_CELL_ORIGIN;
}

/* It may have been written since it was listed, and then the origin's copy may be old. */
static void unlist_if_stored(struct rf_plan *plan, u32 pos)
{
	if (plan->cells[pos].flags & RF_CELL_LISTED && is_stored(plan, pos))
		plan->cells[pos].flags &= ~RF_CELL_LISTED;
}

static void consult_pool(struct rf_plan *plan, u32 pos)
{
	struct rf_cell *cell = &plan->cells[pos];
	rf_entry_t entry;

	if (!(cell->flags & (RF_CELL_ORIGIN | RF_CELL_LISTED)))
		return;
	entry = staging_entry(plan, pos);
	if (!entry)
		return;
	if (!staged(plan, entry)->filled) {
		if (cell->flags & RF_CELL_LISTED)
			cell->flags |= RF_CELL_ORIGIN | RF_CELL_STAGE;
	} else if (cell->flags & RF_CELL_ORIGIN) {
		cell->flags ^= RF_CELL_ORIGIN | RF_CELL_STAGED;
	}
}

/* A block that moves to the store leaves the pool. */
static void take_from_pool(struct rf_plan *plan, u32 pos)
{
	u32 flags = plan->cells[pos].flags;
	rf_entry_t entry;

	if (!(flags & (RF_CELL_STAGED | RF_CELL_FILL)))
		return;
	entry = staging_entry(plan, pos);
	if (flags & RF_CELL_STAGED)
		ops_of(plan)->take_staged(plan, pos, entry);
	if (flags & RF_CELL_FILL && entry)
		rf_block_queue_remove(&planner_of(plan)->staging.queue, entry);
}

static void use_pool(struct rf_plan *plan)
{
	u32 pos;

	rf_plan_each(plan, rf_plan_span(plan, RF_CELL_LISTED), unlist_if_stored);
	ops_of(plan)->lock_planner(plan);
	for (pos = 0; pos < plan->range.count; pos++)
		consult_pool(plan, pos);
	close_gaps(plan);
	for (pos = 0; pos < plan->range.count; pos++)
		take_from_pool(plan, pos);
	ops_of(plan)->unlock_planner(plan);
}

static void choose_source(struct rf_plan *plan, u32 pos, bool may_fill)
{
	struct rf_cell *cell = &plan->cells[pos];
	bool pinned = cell->flags & RF_CELL_PINNED;
	int state = pinned ? ops_of(plan)->state(plan, pos) : 0;

	cell->flags &= ~(RF_CELL_STORE | RF_CELL_ORIGIN | RF_CELL_FILL | RF_CELL_STAGED |
			 RF_CELL_STAGE);
	if (pinned && !(state & RF_DATA_VALID) && may_fill)
		cell->flags |= RF_CELL_ORIGIN | RF_CELL_FILL;
	else if (rf_run_contains(plan->asked, pos))
		cell->flags |= rf_cell_source(state);
}

void rf_plan_decide(struct rf_plan *plan, bool may_fill)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		choose_source(plan, pos, may_fill);
	if (may_fill && has_pool(plan))
		use_pool(plan);
	else
		close_gaps(plan);

	plan->destinations = 0;
	for (pos = 0; pos < plan->range.count; pos++)
		plan->destinations |= plan->cells[pos].flags;
}

rf_entry_t rf_plan_stage(struct rf_plan *plan, u32 pos)
{
	rf_entry_t entry = staging_entry(plan, pos);

	if (entry)
		staged(plan, entry)->filled = true;
	return entry;
}

void rf_plan_abandon(struct rf_plan *plan)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++) {
		rf_entry_t entry = RF_NO_ENTRY;

		if (plan->cells[pos].flags & (RF_CELL_LISTED | RF_CELL_STAGE))
			entry = staging_entry(plan, pos);
		if (entry && !staged(plan, entry)->filled)
			rf_block_queue_remove(&planner_of(plan)->staging.queue, entry);
	}
}
