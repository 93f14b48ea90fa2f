/* SPDX-License-Identifier: GPL-2.0-only */
/* Short names that plan_read.c and plan_decide.c share. Drivers use plan.h alone. */
#ifndef RF_ENGINE_FETCH_PLAN_HELPERS_H
#define RF_ENGINE_FETCH_PLAN_HELPERS_H

#include "engine/fetch/plan.h"

static inline const struct rf_plan_ops *ops_of(const struct rf_plan *plan)
{
	return plan->driver->ops;
}

static inline struct rf_planner *planner_of(const struct rf_plan *plan)
{
	return plan->driver->planner;
}

static inline bool has_pool(const struct rf_plan *plan)
{
	return planner_of(plan)->config.pool_blocks;
}

/* Under the cell's lock in the staging list. */
static inline rf_entry_t staging_entry(const struct rf_plan *plan, u32 pos)
{
	return rf_staging_find(&planner_of(plan)->staging, rf_plan_block(plan, pos));
}

static inline struct rf_staged *staged(const struct rf_plan *plan, rf_entry_t entry)
{
	return rf_staged(&planner_of(plan)->staging, entry);
}

/* Under the shard's lock. */
static inline bool is_stored(struct rf_plan *plan, u32 pos)
{
	struct rf_resident resident;

	return rf_shard_lookup(rf_plan_locked_shard(plan), rf_plan_block(plan, pos), &resident) &&
	       !rf_plan_is_gap(plan, resident.slot);
}

#endif
