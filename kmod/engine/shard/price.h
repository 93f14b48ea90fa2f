/* SPDX-License-Identifier: GPL-2.0-only */
/* What an access costs at the origin, and whether its block is worth a write to the store. */
#ifndef RF_ENGINE_SHARD_PRICE_H
#define RF_ENGINE_SHARD_PRICE_H

#include "engine/shard/shard.h"
#include "engine/shard/state.h"

/* The cost of positioning for a read with these RF_ACCESS_* @flags. */
static inline u32 rf_positioning_cost(const struct rf_shard *shard, unsigned int flags)
{
	const struct rf_engine_costs *costs = &shard->panel->decisions.costs;

	return flags & RF_ACCESS_STREAM ? READ_ONCE(costs->next) :
					  RF_COST_ONE - READ_ONCE(costs->block);
}

/* One block's share of the cost of a read of @size blocks. */
static inline u32 rf_read_cost(const struct rf_shard *shard, u32 size, unsigned int flags)
{
	u32 cost = READ_ONCE(shard->panel->decisions.costs.block) +
		   rf_positioning_cost(shard, flags) / size;

	return min(cost, RF_COST_ONE);
}

/*
 * The C that the experts see, of an access whose rf_read_cost() is @cost. While they count
 * misses it is that of a nominal hard disk, so that their counts depend on the trace alone.
 */
static inline u32 rf_expert_cost(const struct rf_shard *shard, u32 size, u32 cost)
{
	const u32 transfer = RF_COST_ONE / 256;

	if (READ_ONCE(shard->panel->decisions.loss) == RF_LOSS_TIME)
		return cost;
	return transfer + (RF_COST_ONE - transfer) / size;
}

static inline bool rf_has_price(const struct rf_shard *shard)
{
	return READ_ONCE(shard->panel->decisions.costs.price);
}

/*
 * Whether to leave the block of @row out of the store, at an access whose
 * rf_read_cost() is @cost. The seats have not seen that access yet.
 */
bool rf_too_dear(struct rf_shard *shard, rf_entry_t row, u32 cost, unsigned int flags);

#endif
