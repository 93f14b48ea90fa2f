// SPDX-License-Identifier: GPL-2.0-only
/*
 * Private pages: those that each CPU keeps, the reserve, the staging pool, and a plan's buffer.
 *
 * A buffer is a bio that is only ever cloned. It spans the plan's whole range in vectors of
 * equal size, and those of cells that need none have no page.
 */

#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "cache/io/buffer.h"
#include "compat/compat.h"

/*
 * To allocate, clear and free a page costs more than the copy that it is for, so each CPU keeps
 * the last few that it was given back. A plug holds this many requests, which then end together.
 */
#define KEPT_PAGES 32

struct kept {
	unsigned int count;
	struct page *pages[KEPT_PAGES];
};

/* Used with interrupts off. */
static DEFINE_PER_CPU(struct kept, kept);

struct page *rf_bounce_get(gfp_t gfp)
{
	struct page *page = NULL;
	unsigned long flags;
	struct kept *own;

	local_irq_save(flags);
	own = this_cpu_ptr(&kept);
	if (own->count)
		page = own->pages[--own->count];
	local_irq_restore(flags);
	return page ?: alloc_page(gfp);
}

static bool keep(struct page *page)
{
	unsigned long flags;
	struct kept *own;
	bool has_room;

	local_irq_save(flags);
	own = this_cpu_ptr(&kept);
	has_room = own->count < KEPT_PAGES;
	if (has_room)
		own->pages[own->count++] = page;
	local_irq_restore(flags);
	return has_room;
}

void rf_bounce_put(struct page *page)
{
	/* A page that the staging pool or another request still reads must not be used again. */
	if (page_ref_count(page) > 1 || !keep(page))
		put_page(page);
}

void rf_bounce_exit(void)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct kept *own = per_cpu_ptr(&kept, cpu);

		while (own->count)
			__free_page(own->pages[--own->count]);
	}
}

static u32 block_bytes(const struct rf_io *io)
{
	return SECTOR_SIZE << io->common->shift;
}

static u32 vecs_per_block(const struct rf_io *io)
{
	return DIV_ROUND_UP(block_bytes(io), PAGE_SIZE);
}

static bool is_own_slot(const struct rf_io *io, const struct rf_cell *cell)
{
	return rf_store_in_memory(io->store) && cell->flags & RF_CELL_FILL;
}

/* Only checksums need a reserve. */
static int init_reserve(struct rf_io *io)
{
	u32 nr_pages = rf_reserve_blocks(block_bytes(io)) * vecs_per_block(io);
	struct rf_reserve *reserve = &io->reserve;

	spin_lock_init(&reserve->lock);
	INIT_LIST_HEAD(&reserve->queue);
	if (!rf_has_sums(io->sums))
		return 0;
	reserve->pages = kcalloc(nr_pages, sizeof(*reserve->pages), GFP_KERNEL);
	reserve->vecs = kcalloc(2 * io->max_blocks * vecs_per_block(io), sizeof(*reserve->vecs),
				GFP_KERNEL);
	if (!reserve->pages || !reserve->vecs)
		return -ENOMEM;
	for (; reserve->nr_pages < nr_pages; reserve->nr_pages++) {
		reserve->pages[reserve->nr_pages] = alloc_page(GFP_KERNEL);
		if (!reserve->pages[reserve->nr_pages])
			return -ENOMEM;
	}
	return 0;
}

/* The pool takes its pages as it fills. */
static int init_pool(struct rf_io *io)
{
	u32 nr_pages = io->core.planner.config.pool_blocks * vecs_per_block(io);

	if (!nr_pages)
		return 0;
	io->pool.pages = vzalloc(array_size(nr_pages, sizeof(*io->pool.pages)));
	if (!io->pool.pages)
		return -ENOMEM;
	io->pool.nr_pages = nr_pages;
	return 0;
}

int rf_buffers_init(struct rf_io *io)
{
	return init_reserve(io) ?: init_pool(io);
}

static void free_pool_pages(struct rf_pool *pool)
{
	u32 i;

	for (i = 0; i < pool->nr_pages; i++) {
		if (pool->pages[i])
			put_page(pool->pages[i]);
		pool->pages[i] = NULL;
		cond_resched();
	}
}

void rf_buffers_exit(struct rf_io *io)
{
	free_pool_pages(&io->pool);
	vfree(io->pool.pages);
	while (io->reserve.nr_pages)
		put_page(io->reserve.pages[--io->reserve.nr_pages]);
	kfree(io->reserve.vecs);
	kfree(io->reserve.pages);
}

void rf_pool_drop(struct rf_io *io, u64 start, u64 end)
{
	rf_outdate_prefetch(&io->core, start, end);
	if (rf_has_pool(&io->core))
		rf_staging_drop(&io->core.staging, start, end);
}

void rf_pool_empty(struct rf_io *io)
{
	rf_pool_drop(io, 0, U64_MAX);
	free_pool_pages(&io->pool);
}

static struct page *get_private_page(struct rf_reserve *reserve)
{
	if (!reserve)
		return rf_bounce_get(RF_GFP_OPTIONAL);
	if (WARN_ON_ONCE(reserve->pages_used == reserve->nr_pages))
		return NULL;
	get_page(reserve->pages[reserve->pages_used]);
	return reserve->pages[reserve->pages_used++];
}

static struct bio_vec *get_vecs(struct rf_buffer *buffer, u32 count)
{
	struct rf_reserve *reserve = buffer->reserve;

	if (count == 1)
		return &buffer->only_vec;
	if (!reserve)
		return kmalloc_array(count, sizeof(struct bio_vec), RF_GFP_OPTIONAL);
	reserve->vecs_used += count;
	return reserve->vecs + reserve->vecs_used - count;
}

static bool back_cell(struct rf_buffer *buffer, struct rf_io *io, struct rf_cell *cell,
		      struct bio_vec *vecs)
{
	u32 i;

	if (is_own_slot(io, cell)) {
		void *data = rf_store_address(io->store, cell->slot);

		for (i = 0; i < vecs_per_block(io); i++, data += PAGE_SIZE) {
			vecs[i].bv_page =
				is_vmalloc_addr(data) ? vmalloc_to_page(data) : virt_to_page(data);
			vecs[i].bv_offset = offset_in_page(data);
		}
		return true;
	}

	cell->flags |= RF_CELL_BOUNCED;
	for (i = 0; i < vecs_per_block(io); i++) {
		vecs[i].bv_page = get_private_page(buffer->reserve);
		if (!vecs[i].bv_page)
			return false;
	}
	return true;
}

bool rf_buffer_open(struct rf_buffer *buffer, struct rf_plan *plan)
{
	struct rf_io *io = rf_plan_io(plan);
	u32 each = vecs_per_block(io), nr_vecs = plan->range.count * each, i;
	sector_t start = rf_sectors(io->common, rf_range_start(plan->range));
	sector_t end = min(rf_sectors(io->common, rf_range_end(plan->range)), io->common->sectors);
	struct bio_vec *vecs = get_vecs(buffer, nr_vecs);

	if (!vecs)
		return false;
	for (i = 0; i < nr_vecs; i++)
		vecs[i] = (struct bio_vec){ .bv_len = min_t(u32, block_bytes(io), PAGE_SIZE) };
	buffer->bio = &buffer->own_bio;
	bio_init(buffer->bio, NULL, vecs, nr_vecs, REQ_OP_READ);
	buffer->bio->bi_iter.bi_sector = start;
	buffer->bio->bi_iter.bi_size = to_bytes(end - start);
	return true;
}

static struct bio_vec *vecs_of(struct rf_buffer *buffer, const struct rf_plan *plan, u32 pos)
{
	return &buffer->bio->bi_io_vec[pos * vecs_per_block(rf_plan_io(plan))];
}

bool rf_buffer_create(struct rf_buffer *buffer, struct rf_plan *plan, u32 flags)
{
	u32 pos;

	if (!buffer->bio && !rf_buffer_open(buffer, plan))
		return false;
	for (pos = 0; pos < plan->range.count; pos++) {
		if (plan->cells[pos].flags & flags &&
		    !back_cell(buffer, rf_plan_io(plan), &plan->cells[pos],
			       vecs_of(buffer, plan, pos))) {
			rf_buffer_destroy(buffer, plan);
			return false;
		}
	}
	return true;
}

static struct page **pool_pages_of(struct rf_io *io, rf_entry_t entry)
{
	struct rf_staging *staging = &io->core.staging;
	u32 nr = rf_entry_nr(entry) - 1;

	lockdep_assert_held(&staging->parts[nr / staging->part_room].lock);
	return &io->pool.pages[nr * vecs_per_block(io)];
}

void rf_buffer_borrow(struct rf_buffer *buffer, struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
	struct page **pages = pool_pages_of(rf_plan_io(plan), entry);
	struct bio_vec *vecs = vecs_of(buffer, plan, pos);
	u32 i;

	for (i = 0; i < vecs_per_block(rf_plan_io(plan)); i++) {
		get_page(pages[i]);
		vecs[i].bv_page = pages[i];
	}
	plan->cells[pos].flags |= RF_CELL_BOUNCED;
}

void rf_buffer_share(struct rf_buffer *buffer, struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
	struct page **pages = pool_pages_of(rf_plan_io(plan), entry);
	const struct bio_vec *vecs = vecs_of(buffer, plan, pos);
	u32 i;

	for (i = 0; i < vecs_per_block(rf_plan_io(plan)); i++) {
		if (pages[i])
			rf_bounce_put(pages[i]);
		get_page(vecs[i].bv_page);
		pages[i] = vecs[i].bv_page;
	}
}

static void release_cell(struct rf_io *io, struct rf_cell *cell, struct bio_vec *vecs)
{
	u32 i;

	/* Only a plan on a device has two buffers, and then every page is a private one. */
	if (cell->flags & RF_CELL_BOUNCED || !rf_store_in_memory(io->store)) {
		for (i = 0; i < vecs_per_block(io) && vecs[i].bv_page; i++)
			rf_bounce_put(vecs[i].bv_page);
		cell->flags &= ~RF_CELL_BOUNCED;
	} else if (is_own_slot(io, cell)) {
		/* It was written through its pages, and will be read through another mapping. */
		invalidate_kernel_vmap_range(rf_store_address(io->store, cell->slot),
					     block_bytes(io));
	}
}

void rf_buffer_destroy(struct rf_buffer *buffer, struct rf_plan *plan)
{
	struct rf_io *io = rf_plan_io(plan);
	struct bio_vec *vecs;
	u32 i;

	if (!buffer->bio)
		return;
	vecs = buffer->bio->bi_io_vec;
	for (i = 0; i < plan->range.count; i++)
		release_cell(io, &plan->cells[i], &vecs[i * vecs_per_block(io)]);
	bio_uninit(buffer->bio);
	if (vecs != &buffer->only_vec && !buffer->reserve)
		kfree(vecs);
	buffer->bio = NULL;
}

struct bvec_iter rf_cells_cut(const struct rf_plan *plan, struct rf_run run, struct bio *data)
{
	const struct rf_common *common = rf_plan_io(plan)->common;
	u64 nr = rf_range_start(plan->range) + run.first;
	struct bvec_iter iter = data->bi_iter;
	sector_t start = max(rf_sectors(common, nr), iter.bi_sector);
	sector_t end = min(rf_sectors(common, nr + run.count), bio_end_sector(data));

	if (start >= end)
		return (struct bvec_iter){};
	bio_advance_iter(data, &iter, to_bytes(start - iter.bi_sector));
	iter.bi_size = to_bytes(end - start);
	return iter;
}

/* The place in the buffer of the same sectors as @theirs. */
static struct bvec_iter counterpart(struct bio *buffer, struct bvec_iter theirs)
{
	struct bvec_iter ours = buffer->bi_iter;

	if (theirs.bi_sector != ours.bi_sector)
		bio_advance_iter(buffer, &ours, to_bytes(theirs.bi_sector - ours.bi_sector));
	ours.bi_size = theirs.bi_size;
	return ours;
}

void rf_buffer_copy_out(struct rf_buffer *buffer, const struct rf_plan *plan, u32 mask, u32 flags,
			struct bio *caller)
{
	struct rf_run run = {};

	while (rf_plan_next_run(plan, mask, flags, false, &run)) {
		struct bvec_iter theirs = rf_cells_slice(plan, run, caller);

		if (theirs.bi_size)
			rf_bio_copy_range(caller, theirs, buffer->bio,
					  counterpart(buffer->bio, theirs));
	}
}

void rf_buffer_copy_in(struct rf_buffer *buffer, const struct rf_plan *plan, u32 flag,
		       struct bio *from)
{
	struct rf_run run = {};

	while (rf_plan_next_run(plan, flag, flag, false, &run)) {
		struct bvec_iter theirs = rf_cells_slice(plan, run, from);

		rf_bio_copy_range(buffer->bio, counterpart(buffer->bio, theirs), from, theirs);
	}
}

void rf_buffer_copy_to_slots(struct rf_buffer *buffer, const struct rf_plan *plan)
{
	struct rf_io *io = rf_plan_io(plan);
	u32 pos, i;

	for (pos = 0; pos < plan->range.count; pos++)
		for (i = 0; plan->cells[pos].flags & RF_CELL_FILL && i < vecs_per_block(io); i++)
			memcpy_from_bvec(rf_store_address(io->store, plan->cells[pos].slot) + i * PAGE_SIZE,
					 &vecs_of(buffer, plan, pos)[i]);
}

void rf_buffer_narrow(struct rf_buffer *buffer, struct bio *bio)
{
	buffer->bio->bi_iter = counterpart(buffer->bio, bio->bi_iter);
}
