// SPDX-License-Identifier: GPL-2.0-only
/* Most frequently used: K = -F. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 mfu_key(struct rf_expert *expert, u32 frequency)
{
	return -(u64)frequency;
}

static void mfu_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, mfu_key);
}

const struct rf_expert_type rf_mfu_expert = {
	.name = "mfu",
	.summary = "the most frequently used",
	.layout = mfu_layout,
	RF_KEYED_OPERATIONS,
};
