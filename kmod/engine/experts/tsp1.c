// SPDX-License-Identifier: GPL-2.0-only
/* Taylor series prediction of the first order: Tp = 2 T0 - T1. */

#include "engine/experts/table.h"
#include "engine/experts/taylor.h"

static u32 first_order(u32 gap, u32 earlier_gap)
{
	return gap;
}

static void tsp1_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_taylor_touch(expert, entry, first_order);
}

const struct rf_expert_type rf_tsp1_expert = {
	.name = "tsp1",
	.summary = "the furthest from due, by the gap between its last two accesses",
	.touch = tsp1_touch,
	RF_TAYLOR_OPERATIONS,
};
