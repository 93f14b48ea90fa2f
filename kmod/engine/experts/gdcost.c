// SPDX-License-Identifier: GPL-2.0-only
/* GreedyDual with frequency, by the origin time that a block costs to fetch again: K = L + F*C. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 gdcost_key(struct rf_expert *expert, u32 frequency)
{
	u64 credit = (u64)frequency * expert->access->cost;

	return rf_greedy_dual_key(expert, credit << (RF_CREDIT_PLACES - RF_COST_SHIFT));
}

static void gdcost_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gdcost_key);
}

const struct rf_expert_type rf_gdcost_expert = {
	.name = "gdcost",
	.summary = "the cheap to fetch again and seldom used, with ageing",
	.layout = gdcost_layout,
	RF_KEYED_OPERATIONS,
};
