// SPDX-License-Identifier: GPL-2.0-only
/* Under the range lock: where each block of a read comes from, and what the pool then keeps. */

#include "engine/fetch/plan_helpers.h"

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

static void consult_pool(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);
	struct rf_cell *cell = &plan->cells[pos];

	if (!entry)
		return;
	if (!staged(plan, entry)->filled) {
		if (cell->flags & RF_CELL_LISTED)
			cell->flags |= RF_CELL_ORIGIN | RF_CELL_STAGE;
	} else if (cell->flags & RF_CELL_ORIGIN) {
		cell->flags ^= RF_CELL_ORIGIN | RF_CELL_STAGED;
	}
}

/* Other blocks may have pushed it out since consult_pool(). One that moves to the store leaves. */
static void take_from_pool(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_STAGED) {
		if (entry && staged(plan, entry)->filled)
			ops_of(plan)->take_staged(plan, pos, entry);
		else
			cell->flags ^= RF_CELL_ORIGIN | RF_CELL_STAGED;
	}
	if (cell->flags & RF_CELL_FILL && entry)
		rf_staging_remove(&planner_of(plan)->staging, rf_plan_block(plan, pos));
}

static void use_pool(struct rf_plan *plan)
{
	struct rf_run all = rf_plan_whole(plan);

	rf_plan_each(plan, rf_plan_span(plan, RF_CELL_LISTED), unlist_if_stored);
	rf_plan_each_staged(plan, all, RF_CELL_ORIGIN | RF_CELL_LISTED, consult_pool, NULL);
	close_gaps(plan);
	rf_plan_each_staged(plan, all, RF_CELL_STAGED | RF_CELL_FILL, take_from_pool, NULL);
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

static void stage_block(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);

	if (entry) {
		staged(plan, entry)->filled = true;
		ops_of(plan)->keep_staged(plan, pos, entry);
	}
}

void rf_plan_stage(struct rf_plan *plan)
{
	rf_plan_each_staged(plan, rf_plan_whole(plan), RF_CELL_STAGE, stage_block, NULL);
}

static void abandon_block(struct rf_plan *plan, u32 pos, void *unused)
{
	rf_entry_t entry = staging_entry(plan, pos);

	if (entry && !staged(plan, entry)->filled)
		rf_staging_remove(&planner_of(plan)->staging, rf_plan_block(plan, pos));
}

void rf_plan_abandon(struct rf_plan *plan)
{
	rf_plan_each_staged(plan, rf_plan_whole(plan), RF_CELL_LISTED | RF_CELL_STAGE, abandon_block,
			    NULL);
}
