// SPDX-License-Identifier: GPL-2.0-only
/* LFU with dynamic ageing (Arlitt et al.): K = L + F. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

static u64 lfuda_key(struct rf_expert *expert, u32 frequency)
{
	return rf_greedy_dual_key(expert, (u64)frequency << RF_CREDIT_PLACES);
}

static void lfuda_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, lfuda_key);
}

const struct rf_expert_type rf_lfuda_expert = {
	.name = "lfuda",
	.summary = "the seldom used, with ageing",
	.layout = lfuda_layout,
	RF_KEYED_OPERATIONS,
};
