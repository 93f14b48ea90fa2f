// SPDX-License-Identifier: GPL-2.0-only
/* Least frequently used: K = F. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 lfu_key(struct rf_expert *expert, u32 frequency)
{
	return frequency;
}

static void lfu_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, lfu_key);
}

const struct rf_expert_type rf_lfu_expert = {
	.name = "lfu",
	.summary = "the least frequently used",
	.layout = lfu_layout,
	RF_KEYED_OPERATIONS,
};
