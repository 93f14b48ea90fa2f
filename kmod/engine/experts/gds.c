// SPDX-License-Identifier: GPL-2.0-only
/* GreedyDual-Size (Cao and Irani): K = L + 1/S. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 gds_key(struct rf_expert *expert, u32 frequency)
{
	return rf_greedy_dual_key(expert, rf_credit_per_size(expert, 1));
}

static void gds_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gds_key);
}

const struct rf_expert_type rf_gds_expert = {
	.name = "gds",
	.summary = "the large and long unused",
	.layout = gds_layout,
	RF_KEYED_OPERATIONS,
};
