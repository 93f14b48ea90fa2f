/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * kmod/base holds the plain data types that every other layer may use. It knows
 * nothing of caching, takes no locks and allocates nothing, and it compiles into
 * both the module and refetchctl.
 *
 *	types.h		numbers of blocks, slots and entries
 *	range.h		a run of neighbouring blocks
 *	line.h		the aligned groups of blocks that are replaced together
 *	arena.h		many arrays in one allocation
 *	set.h		a set of entries that can be sampled
 *	block_queue.h	a queue of blocks that can be searched
 *	fixed.h		fractions, without floating point
 *	random.h	hashes and seeded random numbers
 *	check.h		checks of invariants, for debug builds
 *
 * Each kind of number has a type of its own, so that sparse reports a mix-up.
 * Only the functions below convert between one of them and a plain integer.
 */
#ifndef RF_BASE_TYPES_H
#define RF_BASE_TYPES_H

#include <linux/compiler.h>
#include <linux/types.h>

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

#endif
