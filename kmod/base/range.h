/* SPDX-License-Identifier: GPL-2.0-only */
/* A run of neighbouring blocks. */
#ifndef RF_BASE_RANGE_H
#define RF_BASE_RANGE_H

#include "base/types.h"

struct rf_range {
	rf_block_t first;
	u32 count; /* at least 1, unless its user says otherwise */
};

/* The blocks numbered from @start up to, but without, @end. */
static inline struct rf_range rf_range_between(u64 start, u64 end)
{
	return (struct rf_range){ .first = rf_to_block(start), .count = end - start };
}

static inline u64 rf_range_start(struct rf_range range)
{
	return rf_block_nr(range.first);
}

static inline u64 rf_range_end(struct rf_range range)
{
	return rf_block_nr(range.first) + range.count;
}

/* Takes the blocks from @end on out of @range, which may leave it with a count of 0. */
static inline void rf_range_cut(struct rf_range *range, u64 end)
{
	if (rf_range_end(*range) > end)
		range->count = end > rf_range_start(*range) ? end - rf_range_start(*range) : 0;
}

#endif
