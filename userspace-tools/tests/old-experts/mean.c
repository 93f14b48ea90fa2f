// SPDX-License-Identifier: GPL-2.0-only
/* Predicts the next access from the mean of the last two gaps. */

#include "engine/experts/table.h"
#include "engine/experts/taylor.h"

static u32 mean_gap(u32 gap, u32 earlier_gap)
{
	return earlier_gap ? gap / 2 + earlier_gap / 2 : gap;
}

static void mean_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_taylor_touch(expert, entry, mean_gap);
}

const struct rf_expert_type rf_mean_expert = {
	.name = "mean",
	.summary = "the furthest from due, by the mean of its last two gaps",
	.touch = mean_touch,
	RF_TAYLOR_OPERATIONS,
};
