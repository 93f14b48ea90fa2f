/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A sample of the origin's blocks. The origin is cut into strides of 2^shift
 * blocks, and one block of each is its checkpoint. So any contiguous range has
 * its fair share of checkpoints, and finding those of a request needs no loop.
 */
#ifndef RF_ENGINE_STRIDE_H
#define RF_ENGINE_STRIDE_H

#include <linux/bitops.h>

#include "base/random.h"
#include "base/types.h"

/* Scattered, since aligned blocks are hotter than others. */
static inline u64 rf_stride_checkpoint(u64 stride, unsigned int shift)
{
	return (stride << shift) + (rf_mix(stride) & (BIT_ULL(shift) - 1));
}

/* The strides from *@first up to the result have their checkpoints in @request. */
static inline u64 rf_strides_touched(struct rf_range request, unsigned int shift, u64 *first)
{
	u64 start = rf_range_start(request), last = rf_range_end(request) - 1;
	u64 checkpoint = rf_stride_checkpoint(start >> shift, shift);

	*first = (start >> shift) + (checkpoint < start);
	if (last >> shift != start >> shift)
		checkpoint = rf_stride_checkpoint(last >> shift, shift);
	return (last >> shift) + (checkpoint <= last);
}

#endif
