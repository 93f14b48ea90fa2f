/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The staging pool: the data of the blocks in the planner's staging list, in RAM.
 *
 * Nothing is copied into it. A request gives it the private pages that the origin
 * has filled or taken, and a later one borrows them with a reference. So a page is
 * never written while the pool has it, and a reader keeps its data whatever leaves.
 *
 * An entry's pages are covered by the lock of its part of the list. engine/fetch/plan.h says
 * why a staged block is never out of date: whoever changes the origin drops it, under the
 * range lock.
 */
#ifndef RF_CACHE_IO_POOL_H
#define RF_CACHE_IO_POOL_H

#include <linux/bvec.h>

#include "cache/index/learning.h"
#include "engine/fetch/plan.h"

struct rf_pool {
	struct rf_learning *learning;
	struct page **pages; /* for each entry; one that has no data may keep its old pages */
	u32 nr_entries;	     /* 0 if there is no pool */
	u32 pages_per_block;
};

/* Exit even if init fails, or was never called on zeroed memory. It takes pages as it fills. */
int rf_pool_init(struct rf_pool *pool, struct rf_learning *learning);
void rf_pool_exit(struct rf_pool *pool);

/* Under the entry's lock. Each takes a reference to every page of one block. */
void rf_pool_lend(const struct rf_pool *pool, rf_entry_t entry, struct bio_vec *vecs);
void rf_pool_keep(struct rf_pool *pool, rf_entry_t entry, const struct bio_vec *vecs);

/* Forgets the blocks from @start up to, but without, @end. Their range is locked, or nothing runs. */
void rf_pool_drop(struct rf_pool *pool, u64 start, u64 end);

/* Sleeps. Forgets all blocks and frees their pages. That takes no lock, so nothing may stage any. */
void rf_pool_empty(struct rf_pool *pool);

/* The most memory that its pages take. */
static inline u64 rf_pool_bytes(const struct rf_pool *pool)
{
	return (u64)pool->nr_entries * pool->pages_per_block * PAGE_SIZE;
}

#endif
