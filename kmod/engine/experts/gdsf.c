// SPDX-License-Identifier: GPL-2.0-only
/* GreedyDual-Size with frequency (Cherkasova): K = L + F/S. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 gdsf_key(struct rf_expert *expert, u32 frequency)
{
	return rf_greedy_dual_key(expert, rf_credit_per_size(expert, frequency));
}

static void gdsf_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gdsf_key);
}

const struct rf_expert_type rf_gdsf_expert = {
	.name = "gdsf",
	.summary = "the large and seldom used, with ageing",
	.layout = gdsf_layout,
	RF_KEYED_OPERATIONS,
};
