// SPDX-License-Identifier: GPL-2.0-only
/* GreedyDual* (Jin and Bestavros) with b fixed at 0.5: K = L + (F/S)^2. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

/* Sizes in bytes make the square tiny, so it needs more binary places. */
#define OBJECT_PLACES 52

static u64 gdstar_key(struct rf_expert *expert, u32 frequency)
{
	unsigned int places = expert->sized ? OBJECT_PLACES : RF_CREDIT_PLACES;
	unsigned int excess = 2 * RF_CREDIT_PLACES - places;
	u64 largest_root = 1ULL << (62 + excess) / 2;
	u64 root = min(rf_credit_per_size(expert, frequency), largest_root);

	return rf_greedy_dual_key(expert, mul_u64_u64_shr(root, root, excess));
}

static void gdstar_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gdstar_key);
}

const struct rf_expert_type rf_gdstar_expert = {
	.name = "gdstar",
	.summary = "like gdsf, with size and frequency squared",
	.layout = gdstar_layout,
	RF_KEYED_OPERATIONS,
};
