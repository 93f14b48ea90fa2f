// SPDX-License-Identifier: GPL-2.0-only
/* Greedy-dual with a credit of F * F / S, up to a bound. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 cheap_key(struct rf_expert *expert, u32 frequency)
{
	u32 count = min(frequency, 8U);

	return rf_greedy_dual_key(expert, rf_credit_per_size(expert, count * count));
}

static void cheap_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, cheap_key);
}

const struct rf_expert_type rf_cheap_expert = {
	.name = "cheap",
	.summary = "the large and seldom used, with frequency squared",
	.layout = cheap_layout,
	RF_KEYED_OPERATIONS,
};
