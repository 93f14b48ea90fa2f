/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The staging list names the blocks that were lately fetched on speculation, and
 * the source of each. The oldest makes way for a new one.
 *
 * With a staging pool, the driver keeps each entry's data in RAM, and the list also
 * takes the blocks that callers read or wrote and the store declined. Without one,
 * speculative blocks wait in the store, and the list only serves the ledger.
 *
 * An entry is made as its read is planned, so that nothing is fetched twice. It has
 * data only once it is marked as filled.
 *
 * A long list is cut into parts, each with an order and a lock of its own. Blocks are
 * dealt to the parts by regions. A call on a block needs the lock of its part, which
 * also covers the data that the driver keeps for it. Interrupts take these locks.
 */
#ifndef RF_CORE_STAGING_H
#define RF_CORE_STAGING_H

#include <linux/spinlock.h>

#include "base/block_queue.h"
#include "base/random.h"
#include "engine/fetch/planner.h"

struct rf_staged {
	u8 source; /* or RF_USED */
	bool filled;
};

#define RF_STAGING_PARTS 16
#define RF_STAGING_REGION_BLOCKS 64

struct rf_staging_part {
	spinlock_t lock; /* the queue, and its entries */
	struct rf_block_queue queue;
} ____cacheline_aligned_in_smp;

struct rf_staging {
	struct rf_staged *entries; /* those of one part lie together */
	u32 nr_parts;
	u32 part_room;
	void *memory;
	struct rf_staging_part parts[RF_STAGING_PARTS];
};

/* The bytes that rf_staging_init() allocates. */
u64 rf_staging_size(u32 room);

/* Its entries run from 1 to at most @room. Exit even if init fails, or was never called. */
int rf_staging_init(struct rf_staging *staging, u32 room);
void rf_staging_exit(struct rf_staging *staging);

/* Needs no lock. */
static inline unsigned int rf_staging_part_of(const struct rf_staging *staging, rf_block_t block)
{
	return rf_scale(rf_block_nr(block) / RF_STAGING_REGION_BLOCKS * RF_GOLDEN, staging->nr_parts);
}

static inline struct rf_staged *rf_staged(const struct rf_staging *staging, rf_entry_t entry)
{
	return &staging->entries[rf_entry_nr(entry)];
}

/* RF_NO_ENTRY if @block is not listed. */
rf_entry_t rf_staging_find(const struct rf_staging *staging, rf_block_t block);

/* Gives @block an entry without data. False if it has an entry already. */
bool rf_staging_add(struct rf_staging *staging, rf_block_t block, unsigned int source);

/* It accepts a block that is not listed. */
void rf_staging_remove(struct rf_staging *staging, rf_block_t block);

/* Takes the locks itself. Removes the blocks from @start up to, but without, @end. */
void rf_staging_drop(struct rf_staging *staging, u64 start, u64 end);

#endif
