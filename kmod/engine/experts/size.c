// SPDX-License-Identifier: GPL-2.0-only
/* The largest first: K = -S. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 size_key(struct rf_expert *expert, u32 frequency)
{
	return -(u64)expert->access->size;
}

static void size_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, size_key);
}

const struct rf_expert_type rf_size_expert = {
	.name = "size",
	.summary = "the largest",
	.layout = size_layout,
	RF_KEYED_OPERATIONS,
};
