// SPDX-License-Identifier: GPL-2.0-only
/* Taylor series prediction of the second order: Tp = (5 T0 - 4 T1 + T2) / 2. */

#include <linux/kernel.h>

#include "engine/experts/table.h"
#include "engine/experts/taylor.h"

/* Tp - T0, written in the gaps T0 - T1 and T1 - T2. */
static u32 second_order(u32 gap, u32 earlier_gap)
{
	s64 twice = 3LL * gap - earlier_gap;

	if (!earlier_gap)
		return gap;
	return twice > 0 ? min_t(u64, twice >> 1, U32_MAX) : 0;
}

static void tsp_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_taylor_touch(expert, entry, second_order);
}

const struct rf_expert_type rf_tsp_expert = {
	.name = "tsp",
	.summary = "the furthest from due, by the trend of its last three accesses",
	.touch = tsp_touch,
	RF_TAYLOR_OPERATIONS,
};
