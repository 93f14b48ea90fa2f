// SPDX-License-Identifier: GPL-2.0-only
/* Making plans: each call on the engine, and what its outcome means for slots and counters. */

#include "cache/io/plan.h"

/* An expert such as mru evicts what this very plan was about to fill. That needs no spare. */
static void spare_own_victim(struct rf_plan *plan, rf_block_t victim)
{
	u32 unneeded = plan->access & RF_ACCESS_WRITE ? RF_CELL_FILL : RF_CELL_MISSED;
	u64 index = rf_block_nr(victim) - rf_range_start(plan->range);

	if (index < plan->range.count && plan->cells[index].flags & unneeded)
		rf_plan_unpin(plan, index);
}

static bool admit(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index,
		  struct rf_outcome *outcome)
{
	struct rf_cache *cache = plan->cache;

	if (outcome->evictions)
		spare_own_victim(plan, outcome->victim);
	rf_block_evicted(cache, shard, outcome);
	if (READ_ONCE(shard->nr_free) <= cache->nr_spares - cache->nr_spares / 4)
		plan->spares_low = true;
	if (!rf_block_bind(cache, shard, outcome))
		return false;
	rf_plan_pin(plan, shard, index, outcome->slot);
	return true;
}

static void note_miss(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index,
		      struct rf_outcome *outcome)
{
	struct rf_cache *cache = plan->cache;

	trace_refetch_miss(cache->dev, rf_block_nr(outcome->block), plan->access & RF_ACCESS_WRITE);
	plan->cells[index].flags |= RF_CELL_MISSED;
	if (outcome->result != RF_MISS_ADMITTED) {
		if (plan->access & RF_ACCESS_DECLINE)
			rf_count(cache, RF_SCAN_DECLINED, 1);
	} else if (!admit(plan, shard, index, outcome)) {
		rf_count(cache, RF_BYPASSES, 1);
	}
}

static void note_rollover(struct rf_cache *cache, struct rf_cache_shard *shard,
			  const struct rf_outcome *outcome)
{
	if (outcome->switched) {
		rf_count(cache, RF_SWITCHES, 1);
		trace_refetch_switch(cache->dev,
				     rf_expert_name(cache, rf_engine_governor(cache->engine)));
		rf_refetcher_wake_all(cache);
	} else if (!shard->refetch_due) {
		WRITE_ONCE(shard->refetch_due, true);
		rf_refetcher_wake(cache);
	}
}

int rf_plan_follow_outcome(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_outcome *outcome = &plan->outcome;
	struct rf_cache *cache = plan->cache;
	int state;

	rf_comparison_outcome(&cache->comparison, outcome);
	if (outcome->switched || outcome->refetch_due)
		note_rollover(cache, shard, outcome);
	if (!rf_outcome_hit(outcome)) {
		note_miss(plan, shard, index, outcome);
		return 0;
	}

	trace_refetch_hit(cache->dev, rf_block_nr(outcome->block), plan->access & RF_ACCESS_WRITE);
	state = rf_plan_pin(plan, shard, index, outcome->slot);
	if (outcome->result == RF_HIT_AHEAD)
		rf_count(cache, RF_AHEAD_HITS, 1);
	else if (outcome->result == RF_HIT_REFETCHED && state & RF_SLOT_VALID)
		rf_count(cache, RF_REFETCH_HITS, 1);
	return state;
}

int rf_plan_lookup(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_resident resident;

	if (!rf_shard_lookup(shard->engine, rf_plan_block(plan, index), &resident))
		return 0;
	return rf_plan_pin(plan, shard, index, resident.slot);
}

void rf_plan_admit_ahead(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_outcome outcome;

	if (rf_shard_admit_ahead(shard->engine, rf_plan_block(plan, index), &outcome) &&
	    admit(plan, shard, index, &outcome)) {
		plan->cells[index].flags |= RF_CELL_MISSED;
		rf_count(plan->cache, RF_AHEAD_BLOCKS, 1);
	}
}

u32 rf_plan_count(const struct rf_plan *plan, u32 flags)
{
	u32 i, count = 0;

	for (i = 0; i < plan->range.count; i++)
		count += !!(plan->cells[i].flags & flags);
	return count;
}

void rf_plan_validate(struct rf_plan *plan, u32 flags)
{
	u32 i;

	for (i = 0; i < plan->range.count; i++)
		if (plan->cells[i].flags & flags)
			rf_slot_validate(plan->cache, plan->cells[i].slot);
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
