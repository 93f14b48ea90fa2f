// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making plans: a request's calls on the shards, and what each outcome means.
 * What a read then fetches is in plan_read.c, and from where in plan_decide.c.
 */

#include <linux/minmax.h>
#include <linux/string.h>

#include "engine/fetch/plan.h"

static const struct rf_plan_ops *ops_of(const struct rf_plan *plan)
{
	return plan->driver->ops;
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

void rf_plan_each_staged(struct rf_plan *plan, struct rf_run run, u32 flags,
			 void (*act)(struct rf_plan *plan, u32 pos, void *context), void *context)
{
	u32 pos = run.first, end = run.first + run.count;

	while (pos < end) {
		rf_block_t block = rf_plan_block(plan, pos);
		u32 left = RF_STAGING_REGION_BLOCKS - rf_block_nr(block) % RF_STAGING_REGION_BLOCKS;
		u32 round_end = min(end, pos + left);
		unsigned long state;
		unsigned int part;

		if (!(plan->cells[pos].flags & flags)) {
			pos++;
			continue;
		}
		part = rf_staging_part_of(&plan->driver->planner->staging, block);
		state = ops_of(plan)->lock_staging(plan, part);
		for (; pos < round_end; pos++)
			if (plan->cells[pos].flags & flags)
				act(plan, pos, context);
		ops_of(plan)->unlock_staging(plan, part, state);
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

	if (!rf_shard_lookup(rf_plan_locked_shard(plan), rf_plan_block(plan, pos), &resident))
		return 0;
	return pin(plan, pos, resident.slot);
}

/* The line of such a cell may have been admitted by this very request. */
static bool follows_miss_in_line(const struct rf_plan *plan, u32 pos)
{
	return pos && rf_plan_same_line(plan, rf_plan_block(plan, pos)) &&
	       plan->cells[pos - 1].flags & RF_CELL_MISSED;
}

static void follow_miss(struct rf_plan *plan, u32 pos)
{
	plan->cells[pos].flags |= RF_CELL_MISSED;
	if (plan->outcome.result == RF_MISS_IN_LINE) {
		plan->found_gap |= !follows_miss_in_line(plan, pos);
		pin(plan, pos, plan->outcome.slot);
	} else if (plan->outcome.result != RF_MISS_ADMITTED) {
		if (plan->access & RF_ACCESS_DECLINE)
			ops_of(plan)->count(plan, RF_PLAN_SCAN_DECLINED);
		if (plan->outcome.too_dear)
			ops_of(plan)->count(plan, RF_PLAN_PRICE_DECLINED);
	} else if (ops_of(plan)->bind(plan)) {
		pin(plan, pos, plan->outcome.slot);
	} else {
		ops_of(plan)->count(plan, RF_PLAN_BYPASS);
	}
}

/* Pins the block's slot, if it has one or gets one. Returns the state of a slot that it had. */
static int follow_access(struct rf_plan *plan, u32 pos, unsigned int flags)
{
	struct rf_outcome *outcome = &plan->outcome;
	bool declined = flags & RF_ACCESS_DECLINE || outcome->too_dear;
	int state;

	if (rf_outcome_hit(outcome) && rf_plan_is_gap(plan, outcome->slot))
		outcome->result = declined ? RF_MISS_DECLINED : RF_MISS_IN_LINE;

	ops_of(plan)->observe(plan);
	if (!rf_outcome_hit(outcome)) {
		follow_miss(plan, pos);
		return 0;
	}

	state = pin(plan, pos, outcome->slot);
	if (outcome->result != RF_HIT)
		plan->cells[pos].flags |= RF_CELL_FIRST_USE;
	if (outcome->result == RF_HIT_AHEAD)
		ops_of(plan)->count(plan, RF_PLAN_AHEAD_HIT);
	else if (outcome->result == RF_HIT_REFETCHED && state & RF_DATA_VALID)
		ops_of(plan)->count(plan, RF_PLAN_REFETCH_HIT);
	return state;
}

/* @first is the cell from which on this request's accesses count for the rest of their lines. */
static int access_block(struct rf_plan *plan, u32 pos, u32 first, unsigned int flags)
{
	rf_block_t block = rf_plan_block(plan, pos);

	flags |= plan->access | (pos > first ? rf_plan_same_line(plan, block) : 0);
	rf_shard_access(rf_plan_locked_shard(plan), block, plan->size, flags, &plan->outcome);
	return follow_access(plan, pos, flags);
}

static void note_source(struct rf_plan *plan, u32 pos, int state)
{
	plan->cells[pos].flags |= rf_cell_source(state);
}

void rf_plan_follow_read(struct rf_plan *plan, u32 pos)
{
	note_source(plan, pos, follow_access(plan, pos, plan->access));
}

void rf_plan_access_read(struct rf_plan *plan, u32 pos)
{
	while (pos < plan->range.count) {
		u32 end = lock_round(plan, pos, plan->range.count);

		if (ops_of(plan)->pin_repeats &&
		    !(pos && rf_plan_same_line(plan, rf_plan_block(plan, pos))))
			pos += ops_of(plan)->pin_repeats(plan, pos, end - pos);
		for (; pos < end; pos++)
			note_source(plan, pos, access_block(plan, pos, 0, 0));
		ops_of(plan)->unlock(plan);
	}
}

struct rf_run rf_plan_span(const struct rf_plan *plan, u32 flags)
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
	to->found_gap = from->found_gap;
	to->slots_scarce = from->slots_scarce;
	from->range.count = 0;
	return run;
}

/* A dirty block is written in the store alone, whatever the mode: the cleaner does the rest. */
static enum rf_write_action choose_action(const struct rf_cell *cell, int state, enum rf_mode mode,
					  bool whole, bool too_dear)
{
	if (!(cell->flags & RF_CELL_PINNED))
		return RF_WRITE_ORIGIN;
	if (state & RF_DATA_DIRTY)
		return RF_WRITE_DIRTY;
	if (mode == RF_MODE_WRITEAROUND || mode == RF_MODE_PASSTHROUGH || too_dear)
		return RF_WRITE_DROP;
	if (!(state & RF_DATA_VALID) && !whole)
		return RF_WRITE_ORIGIN;
	return mode == RF_MODE_WRITEBACK ? RF_WRITE_BACK : RF_WRITE_THROUGH;
}

/* Returns whether the pool must hear of it. A block that the store held is not staged too. */
static bool plan_written_block(struct rf_plan *plan, u32 pos, struct rf_run whole_blocks)
{
	static const u32 destinations[] = {
		[RF_WRITE_ORIGIN] = RF_CELL_ORIGIN,
		[RF_WRITE_DROP] = RF_CELL_ORIGIN,
		[RF_WRITE_THROUGH] = RF_CELL_ORIGIN | RF_CELL_FILL,
		[RF_WRITE_BACK] = RF_CELL_STORE | RF_CELL_DIRTIED,
		[RF_WRITE_DIRTY] = RF_CELL_STORE,
	};
	bool whole = rf_run_contains(whole_blocks, pos);
	enum rf_mode mode = ops_of(plan)->mode(plan);
	enum rf_write_action action;
	bool too_dear = false;
	int state;

	if (mode == RF_MODE_PASSTHROUGH) {
		state = rf_plan_lookup(plan, pos);
		if (!(state & RF_DATA_DIRTY))
			ops_of(plan)->count(plan, RF_PLAN_BYPASS);
	} else {
		unsigned int flags = mode == RF_MODE_WRITEBACK ? RF_ACCESS_ABSORB : 0;

		if (!whole || mode == RF_MODE_WRITEAROUND)
			flags = RF_ACCESS_DECLINE;
		state = access_block(plan, pos, whole_blocks.first, flags);
		/* The verdict is on the line, but part of a block must never be staged. */
		too_dear = whole && plan->outcome.too_dear;
	}
	action = choose_action(&plan->cells[pos], state, mode, whole, too_dear);
	if (too_dear && action == RF_WRITE_DROP)
		ops_of(plan)->count(plan, RF_PLAN_PRICE_DECLINED);
	action = ops_of(plan)->prepare_write(plan, pos, state, action);
	plan->cells[pos].flags |= destinations[action];
	if (too_dear && action != RF_WRITE_DIRTY && plan->driver->planner->config.pool_blocks)
		plan->cells[pos].flags |= RF_CELL_STAGE;
	plan->destinations |= plan->cells[pos].flags;
	return !(state & RF_DATA_VALID) || plan->cells[pos].flags & RF_CELL_STAGE;
}

/* What was staged of the range is out of date. What the store has declined takes its place. */
static void restage(struct rf_plan *plan, u32 pos, void *unused)
{
	struct rf_staging *staging = &plan->driver->planner->staging;

	rf_staging_remove(staging, rf_plan_block(plan, pos));
	if (plan->cells[pos].flags & RF_CELL_STAGE)
		rf_staging_add(staging, rf_plan_block(plan, pos), RF_USED);
}

void rf_plan_write(struct rf_plan *plan, struct rf_run whole)
{
	bool concerns_pool = false;
	u32 pos = 0;

	while (pos < plan->range.count) {
		u32 end = lock_round(plan, pos, plan->range.count);

		for (; pos < end; pos++)
			concerns_pool |= plan_written_block(plan, pos, whole);
		ops_of(plan)->unlock(plan);
	}
	if (concerns_pool && plan->driver->planner->config.pool_blocks)
		rf_plan_each_staged(plan, rf_plan_whole(plan), RF_CELL_ORIGIN | RF_CELL_STORE, restage,
				    NULL);
}

u32 rf_plan_count(const struct rf_plan *plan, u32 flags)
{
	u32 pos, count = 0;

	for (pos = 0; pos < plan->range.count; pos++)
		count += !!(plan->cells[pos].flags & flags);
	return count;
}
