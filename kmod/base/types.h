/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * kmod/base holds the plain data types that every other layer may use. It takes no
 * locks and allocates nothing, and it compiles into both the module and refetchctl.
 *
 *	types.h		blocks, slots and entries; ranges and lines of blocks
 *	arena.h		many arrays in one allocation
 *	set.h		a set of entries that can be sampled
 *	block_queue.h	a queue of blocks that can be searched
 *	fixed.h		fractions, without floating point
 *	random.h	hashes and seeded random numbers
 */
#ifndef RF_BASE_TYPES_H
#define RF_BASE_TYPES_H

#include <linux/bug.h>
#include <linux/build_bug.h>
#include <linux/compiler.h>
#include <linux/types.h>

/*
 * RF_DEBUG_WARN_ON() is WARN_ON_ONCE() in a kernel that has lockdep, and in the
 * unit tests and the sanitized refetchctl, where it ends the program. Elsewhere
 * @condition is compiled but never evaluated, so it must change nothing.
 */
#if defined(RF_DEBUG) || defined(CONFIG_PROVE_LOCKING)
#define RF_DEBUG_WARN_ON(condition) ((void)WARN_ON_ONCE(condition))
#else
#define RF_DEBUG_WARN_ON(condition) BUILD_BUG_ON_INVALID(condition)
#endif

/*
 * Each kind of number has a type of its own, so that sparse reports a mix-up.
 * Only the functions below convert between one of them and a plain integer.
 */

/* A cache block of the origin, below 2^48; or the id of an object, of 64 bits. */
typedef u64 __bitwise rf_block_t;

/* One block's place in the store. */
typedef u32 __bitwise rf_slot_t;

/* A row in a directory or in a virtual cache. Rows count from 1. */
typedef u32 __bitwise rf_entry_t;

#define RF_BLOCK_BITS 48

/* Zero is "none" so that zeroed memory is an empty list, heap or table. */
#define RF_NO_ENTRY ((__force rf_entry_t)0)

static inline rf_block_t rf_to_block(u64 nr)
{
	return (__force rf_block_t)nr;
}

static inline u64 rf_block_nr(rf_block_t block)
{
	return (__force u64)block;
}

static inline rf_block_t rf_block_add(rf_block_t block, u64 count)
{
	return rf_to_block(rf_block_nr(block) + count);
}

static inline rf_slot_t rf_to_slot(u32 nr)
{
	return (__force rf_slot_t)nr;
}

static inline u32 rf_slot_nr(rf_slot_t slot)
{
	return (__force u32)slot;
}

static inline rf_slot_t rf_slot_add(rf_slot_t slot, u32 count)
{
	return rf_to_slot(rf_slot_nr(slot) + count);
}

static inline rf_entry_t rf_to_entry(u32 nr)
{
	return (__force rf_entry_t)nr;
}

static inline u32 rf_entry_nr(rf_entry_t entry)
{
	return (__force u32)entry;
}

/* A run of neighbouring blocks. */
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

/*
 * A line is the unit of replacement: 2^shift aligned blocks, of which any may be
 * cached. It goes by the number of its first block. Its slots are aligned in the
 * same way, so a block and its slot lie at the same offset in their lines.
 *
 * A mask names some of a line's blocks, with a bit for each offset.
 */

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
