/* SPDX-License-Identifier: GPL-2.0-only */
/* A run of neighbouring blocks. */
#ifndef RF_BASE_RANGE_H
#define RF_BASE_RANGE_H

#include "base/types.h"

struct rf_range {
	rf_block_t first;
	u32 count; /* at least 1 */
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

#endif
