// SPDX-License-Identifier: GPL-2.0-only
/* Making plans: the order of a request's calls on the engine, and what each outcome means. */

#include <linux/minmax.h>
#include <linux/string.h>

#include "engine/fetch/plan.h"

static const struct rf_plan_ops *ops_of(const struct rf_plan *plan)
{
	return plan->driver->ops;
}

static struct rf_shard *locked_shard(const struct rf_plan *plan)
{
	return rf_engine_shard(plan->driver->planner->engine, plan->shard);
}

/* Locks the shard of the cell at @pos. Returns where the cells of this round end, by @end. */
static u32 lock_round(struct rf_plan *plan, u32 pos, u32 end)
{
	const struct rf_engine *engine = plan->driver->planner->engine;
	rf_block_t block = rf_plan_block(plan, pos);
	u32 count = min_t(u32, end - pos, RF_LOCK_ROUND);

	if (count > 1)
		count = rf_engine_run(engine, block, count);
	plan->shard = rf_engine_route(engine, block);
	ops_of(plan)->lock(plan);
	return pos + count;
}

void rf_plan_each(struct rf_plan *plan, struct rf_run run,
		  void (*act)(struct rf_plan *plan, u32 pos))
{
	u32 pos = run.first, end = run.first + run.count;

	while (pos < end) {
		u32 round_end = lock_round(plan, pos, end);

		while (pos < round_end)
			act(plan, pos++);
		ops_of(plan)->unlock(plan);
	}
}

static int pin(struct rf_plan *plan, u32 pos, rf_slot_t slot)
{
	plan->cells[pos].flags |= RF_CELL_PINNED;
	return ops_of(plan)->pin(plan, pos, slot);
}

int rf_plan_lookup(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	if (!rf_shard_lookup(locked_shard(plan), rf_plan_block(plan, pos), &resident))
		return 0;
	return pin(plan, pos, resident.slot);
}

static void follow_miss(struct rf_plan *plan, u32 pos)
{
	plan->cells[pos].flags |= RF_CELL_MISSED;
	if (plan->outcome.result != RF_MISS_ADMITTED) {
		if (plan->access & RF_ACCESS_DECLINE)
			ops_of(plan)->count(plan, RF_PLAN_SCAN_DECLINED);
	} else if (ops_of(plan)->bind(plan)) {
		pin(plan, pos, plan->outcome.slot);
	} else {
		ops_of(plan)->count(plan, RF_PLAN_BYPASS);
	}
}

/* Pins the block's slot, if it has one or gets one. Returns the state of a slot that it had. */
static int follow_access(struct rf_plan *plan, u32 pos)
{
	const struct rf_outcome *outcome = &plan->outcome;
	int state;

	ops_of(plan)->observe(plan);
	if (!rf_outcome_hit(outcome)) {
		follow_miss(plan, pos);
		return 0;
	}

	state = pin(plan, pos, outcome->slot);
	if (outcome->result == RF_HIT_AHEAD)
		ops_of(plan)->count(plan, RF_PLAN_AHEAD_HIT);
	else if (outcome->result == RF_HIT_REFETCHED && state & RF_DATA_VALID)
		ops_of(plan)->count(plan, RF_PLAN_REFETCH_HIT);
	return state;
}

static int access_block(struct rf_plan *plan, u32 pos, unsigned int flags)
{
	rf_shard_access(locked_shard(plan), rf_plan_block(plan, pos), plan->size,
			plan->access | flags, &plan->outcome);
	return follow_access(plan, pos);
}

static void note_source(struct rf_plan *plan, u32 pos, int state)
{
	plan->cells[pos].flags |= rf_cell_source(state);
}

void rf_plan_follow_read(struct rf_plan *plan, u32 pos)
{
	note_source(plan, pos, follow_access(plan, pos));
}

static void access_for_read(struct rf_plan *plan, u32 pos)
{
	while (pos < plan->range.count) {
		u32 end = lock_round(plan, pos, plan->range.count);

		if (ops_of(plan)->pin_repeats)
			pos += ops_of(plan)->pin_repeats(plan, pos, end - pos);
		for (; pos < end; pos++)
			note_source(plan, pos, access_block(plan, pos, 0));
		ops_of(plan)->unlock(plan);
	}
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

struct rf_run rf_plan_move(struct rf_plan *to, struct rf_plan *from)
{
	struct rf_run run = { rf_range_start(from->range) - rf_range_start(to->range),
			      from->range.count };

	memcpy(to->cells + run.first, from->cells, run.count * sizeof(*from->cells));
	to->slots_scarce = from->slots_scarce;
	from->range.count = 0;
	return run;
}

static void admit_ahead(struct rf_plan *plan, u32 pos)
{
	if (rf_shard_admit_ahead(locked_shard(plan), rf_plan_block(plan, pos), &plan->outcome) &&
	    ops_of(plan)->bind(plan)) {
		plan->cells[pos].flags |= RF_CELL_MISSED;
		pin(plan, pos, plan->outcome.slot);
		ops_of(plan)->count(plan, RF_PLAN_READ_AROUND);
	}
}

/* False if nothing is to be read but the blocks that @plan missed. */
static bool find_wide_range(const struct rf_plan *plan, u64 nr_blocks, struct rf_range *range)
{
	struct rf_run span = span_of(plan, RF_CELL_MISSED);
	struct rf_range missed = { rf_plan_block(plan, span.first), span.count }, wide;

	if (!missed.count || plan->access & RF_ACCESS_DECLINE ||
	    !rf_around_plan(plan->driver->planner->around, missed, &wide))
		return false;
	*range = rf_range_between(min(rf_range_start(wide), rf_range_start(plan->range)),
				  max(min(rf_range_end(wide), nr_blocks), rf_range_end(plan->range)));
	return true;
}

struct rf_plan *rf_plan_read(struct rf_plan *plan, u32 pos, u64 nr_blocks)
{
	struct rf_plan *wider = NULL;
	struct rf_range range;
	u32 after;

	plan->asked = rf_plan_whole(plan);
	access_for_read(plan, pos);
	if (find_wide_range(plan, nr_blocks, &range))
		wider = ops_of(plan)->widen(plan, range);
	if (!wider)
		return plan;

	wider->wide = true;
	wider->asked = rf_plan_move(wider, plan);
	after = wider->asked.first + wider->asked.count;
	rf_plan_each(wider, (struct rf_run){ 0, wider->asked.first }, admit_ahead);
	rf_plan_each(wider, (struct rf_run){ after, range.count - after }, admit_ahead);
	return wider;
}

/* Makes one read of it. What the origin returns for blocks in the gaps is thrown away. */
static void close_gaps(struct rf_plan *plan)
{
	struct rf_run span = span_of(plan, RF_CELL_ORIGIN);
	u32 pos;

	for (pos = span.first; pos < span.first + span.count; pos++)
		plan->cells[pos].flags |= RF_CELL_ORIGIN;
}

static bool contains(struct rf_run run, u32 pos)
{
	return pos - run.first < run.count;
}

u32 rf_plan_decide(struct rf_plan *plan, bool may_fill)
{
	u32 pos, fills = 0;

	for (pos = 0; pos < plan->range.count; pos++) {
		struct rf_cell *cell = &plan->cells[pos];
		bool pinned = cell->flags & RF_CELL_PINNED;
		int state = pinned ? ops_of(plan)->state(plan, pos) : 0;

		cell->flags &= ~(RF_CELL_STORE | RF_CELL_ORIGIN | RF_CELL_FILL);
		if (pinned && !(state & RF_DATA_VALID) && may_fill) {
			cell->flags |= RF_CELL_ORIGIN | RF_CELL_FILL;
			fills++;
		} else if (contains(plan->asked, pos)) {
			cell->flags |= rf_cell_source(state);
		}
	}
	if (fills && plan->wide)
		close_gaps(plan);
	return fills;
}

/* A dirty block is written in the store alone, whatever the mode: the cleaner does the rest. */
static enum rf_write_action choose_action(const struct rf_cell *cell, int state, enum rf_mode mode,
					  bool whole)
{
	if (!(cell->flags & RF_CELL_PINNED))
		return RF_WRITE_ORIGIN;
	if (state & RF_DATA_DIRTY)
		return RF_WRITE_DIRTY;
	if (mode == RF_MODE_WRITEAROUND || mode == RF_MODE_PASSTHROUGH)
		return RF_WRITE_DROP;
	if (!(state & RF_DATA_VALID) && !whole)
		return RF_WRITE_ORIGIN;
	return mode == RF_MODE_WRITEBACK ? RF_WRITE_BACK : RF_WRITE_THROUGH;
}

static void plan_written_block(struct rf_plan *plan, u32 pos, bool whole)
{
	static const u32 destinations[] = {
		[RF_WRITE_ORIGIN] = RF_CELL_ORIGIN,
		[RF_WRITE_DROP] = RF_CELL_ORIGIN,
		[RF_WRITE_THROUGH] = RF_CELL_ORIGIN | RF_CELL_FILL,
		[RF_WRITE_BACK] = RF_CELL_STORE | RF_CELL_DIRTIED,
		[RF_WRITE_DIRTY] = RF_CELL_STORE,
	};
	enum rf_mode mode = ops_of(plan)->mode(plan);
	enum rf_write_action action;
	int state;

	if (mode == RF_MODE_PASSTHROUGH) {
		state = rf_plan_lookup(plan, pos);
		if (!(state & RF_DATA_DIRTY))
			ops_of(plan)->count(plan, RF_PLAN_BYPASS);
	} else {
		bool admit = whole && mode != RF_MODE_WRITEAROUND;

		state = access_block(plan, pos, admit ? 0 : RF_ACCESS_DECLINE);
	}
	action = choose_action(&plan->cells[pos], state, mode, whole);
	action = ops_of(plan)->prepare_write(plan, pos, state, action);
	plan->cells[pos].flags |= destinations[action];
	plan->destinations |= destinations[action];
}

void rf_plan_write(struct rf_plan *plan, struct rf_run whole)
{
	u32 pos = 0;

	while (pos < plan->range.count) {
		u32 end = lock_round(plan, pos, plan->range.count);

		for (; pos < end; pos++)
			plan_written_block(plan, pos, contains(whole, pos));
		ops_of(plan)->unlock(plan);
	}
}

u32 rf_plan_count(const struct rf_plan *plan, u32 flags)
{
	u32 pos, count = 0;

	for (pos = 0; pos < plan->range.count; pos++)
		count += !!(plan->cells[pos].flags & flags);
	return count;
}
