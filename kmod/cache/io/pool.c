// SPDX-License-Identifier: GPL-2.0-only
/* The pages of the staging pool. See pool.h. */

#include <linux/mm.h>
#include <linux/vmalloc.h>

#include "cache/io/bounce.h"
#include "cache/io/pool.h"

static u32 nr_pages(const struct rf_pool *pool)
{
	return pool->nr_entries * pool->pages_per_block;
}

int rf_pool_init(struct rf_pool *pool, struct rf_learning *learning)
{
	const struct rf_planner_config *config = &learning->planner.config;

	pool->learning = learning;
	pool->pages_per_block = DIV_ROUND_UP(config->block_size, PAGE_SIZE);
	if (!config->pool_blocks)
		return 0;
	pool->pages = vzalloc(array3_size(config->pool_blocks, pool->pages_per_block,
					  sizeof(*pool->pages)));
	if (!pool->pages)
		return -ENOMEM;
	pool->nr_entries = config->pool_blocks;
	return 0;
}

static void free_pool_pages(struct rf_pool *pool)
{
	u32 i;

	for (i = 0; i < nr_pages(pool); i++) {
		if (pool->pages[i])
			put_page(pool->pages[i]);
		pool->pages[i] = NULL;
		cond_resched();
	}
}

void rf_pool_exit(struct rf_pool *pool)
{
	free_pool_pages(pool);
	vfree(pool->pages);
}

static struct page **pages_of(const struct rf_pool *pool, rf_entry_t entry)
{
	struct rf_learning *learning = pool->learning;
	u32 nr = rf_entry_nr(entry) - 1;

	lockdep_assert_held(&learning->parts[nr / learning->planner.staging.part_room].lock);
	return &pool->pages[nr * pool->pages_per_block];
}

void rf_pool_lend(const struct rf_pool *pool, rf_entry_t entry, struct bio_vec *vecs)
{
	struct page **pages = pages_of(pool, entry);
	u32 i;

	for (i = 0; i < pool->pages_per_block; i++) {
		get_page(pages[i]);
		vecs[i].bv_page = pages[i];
	}
}

void rf_pool_keep(struct rf_pool *pool, rf_entry_t entry, const struct bio_vec *vecs)
{
	struct page **pages = pages_of(pool, entry);
	u32 i;

	for (i = 0; i < pool->pages_per_block; i++) {
		if (pages[i])
			rf_bounce_put(pages[i]);
		get_page(vecs[i].bv_page);
		pages[i] = vecs[i].bv_page;
	}
}

void rf_pool_drop(struct rf_pool *pool, u64 start, u64 end)
{
	struct rf_staging *staging = &pool->learning->planner.staging;
	unsigned int part;

	for (part = 0; pool->nr_entries && part < staging->nr_parts; part++) {
		spin_lock_irq(&pool->learning->parts[part].lock);
		rf_staging_drop(staging, part, start, end);
		spin_unlock_irq(&pool->learning->parts[part].lock);
	}
}

void rf_pool_empty(struct rf_pool *pool)
{
	rf_pool_drop(pool, 0, U64_MAX);
	free_pool_pages(pool);
}
