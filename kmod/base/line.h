/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A line is the unit of replacement: 2^shift aligned blocks, of which any may be
 * cached. It goes by the number of its first block. Its slots are aligned in the
 * same way, so a block and its slot lie at the same offset in their lines.
 *
 * A mask names some of a line's blocks, with a bit for each offset.
 */
#ifndef RF_BASE_LINE_H
#define RF_BASE_LINE_H

#include "base/range.h"

#define RF_MAX_LINE_SHIFT 6
#define RF_MAX_LINE_BLOCKS (1U << RF_MAX_LINE_SHIFT)

/* In place of a line's size in bytes: it is yet to be chosen. */
#define RF_LINE_AUTO 0

static inline u32 rf_line_offset(rf_block_t block, unsigned int shift)
{
	return rf_block_nr(block) & ((1U << shift) - 1);
}

static inline rf_block_t rf_line_of(rf_block_t block, unsigned int shift)
{
	return rf_to_block(rf_block_nr(block) >> shift << shift);
}

/* The mask of 1 to 64 blocks from @offset on. */
static inline u64 rf_line_mask(u32 offset, u32 count)
{
	return ~0ULL >> (RF_MAX_LINE_BLOCKS - count) << offset;
}

/* The blocks of the line at @first that lie from @start up to, but without, @end. */
static inline u64 rf_line_between(rf_block_t first, unsigned int shift, u64 start, u64 end)
{
	u64 nr = rf_block_nr(first);

	if (start < nr)
		start = nr;
	if (end > nr + (1U << shift))
		end = nr + (1U << shift);
	return start < end ? rf_line_mask(start - nr, end - start) : 0;
}

#endif
