// SPDX-License-Identifier: GPL-2.0-only
/*
 * Private pages. A caller can change its own pages under I/O, so data that is
 * to be both on the origin and in the store passes through pages of ours.
 *
 * The buffer is a bio that is only ever cloned. It spans the plan's whole
 * range in vectors of equal size; those of cells that need none have no page.
 */

#include <linux/highmem.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "compat/compat.h"
#include "cache/io/bounce.h"
#include "cache/io/request.h"

static u32 block_bytes(const struct rf_cache *cache)
{
	return SECTOR_SIZE << cache->shift;
}

static u32 vecs_per_block(const struct rf_cache *cache)
{
	return DIV_ROUND_UP(block_bytes(cache), PAGE_SIZE);
}

static bool is_own_slot(const struct rf_cache *cache, const struct rf_cell *cell)
{
	return cache->store->kind == RF_STORE_RAM && cell->flags & RF_CELL_FILL;
}

static bool back_cell(struct rf_cache *cache, struct rf_cell *cell, struct bio_vec *vecs)
{
	u32 i;

	if (is_own_slot(cache, cell)) {
		void *data = rf_ram_address(cache->store, cell->slot);

		for (i = 0; i < vecs_per_block(cache); i++, data += PAGE_SIZE) {
			vecs[i].bv_page =
				is_vmalloc_addr(data) ? vmalloc_to_page(data) : virt_to_page(data);
			vecs[i].bv_offset = offset_in_page(data);
		}
		return true;
	}

	cell->flags |= RF_CELL_BOUNCED;
	for (i = 0; i < vecs_per_block(cache); i++) {
		vecs[i].bv_page = rf_bounce_get(RF_GFP_OPTIONAL);
		if (!vecs[i].bv_page)
			return false;
	}
	return true;
}

bool rf_buffer_create(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	struct rf_cache *cache = plan->cache;
	u32 each = vecs_per_block(cache), nr_vecs = plan->range.count * each, i;
	sector_t start = rf_block_sector(cache, rf_range_start(plan->range));
	sector_t end = min(rf_block_sector(cache, rf_range_end(plan->range)), cache->sectors);
	struct bio_vec *vecs = &request->only_vec;

	if (nr_vecs > 1)
		vecs = kmalloc_array(nr_vecs, sizeof(*vecs), RF_GFP_OPTIONAL);
	if (!vecs)
		return false;
	for (i = 0; i < nr_vecs; i++)
		vecs[i] = (struct bio_vec){ .bv_len = min_t(u32, block_bytes(cache), PAGE_SIZE) };
	request->buffer = &request->buffer_bio;
	bio_init(request->buffer, NULL, vecs, nr_vecs, REQ_OP_READ);
	request->buffer->bi_iter.bi_sector = start;
	request->buffer->bi_iter.bi_size = to_bytes(end - start);

	for (i = 0; i < plan->range.count; i++) {
		if (plan->cells[i].flags & RF_CELL_ORIGIN &&
		    !back_cell(cache, &plan->cells[i], &vecs[i * each])) {
			rf_buffer_destroy(request);
			return false;
		}
	}
	return true;
}

static void release_cell(struct rf_cache *cache, struct rf_cell *cell, struct bio_vec *vecs)
{
	u32 i;

	if (cell->flags & RF_CELL_BOUNCED) {
		for (i = 0; i < vecs_per_block(cache) && vecs[i].bv_page; i++)
			rf_bounce_put(vecs[i].bv_page);
		cell->flags &= ~RF_CELL_BOUNCED;
	} else if (is_own_slot(cache, cell)) {
		/* It was written through its pages, and will be read through another mapping. */
		invalidate_kernel_vmap_range(rf_ram_address(cache->store, cell->slot),
					     block_bytes(cache));
	}
}

void rf_buffer_destroy(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	struct bio_vec *vecs;
	u32 i;

	if (!request->buffer)
		return;
	vecs = request->buffer->bi_io_vec;
	for (i = 0; i < request->plan.range.count; i++)
		release_cell(cache, &request->cells[i], &vecs[i * vecs_per_block(cache)]);
	bio_uninit(request->buffer);
	if (vecs != &request->only_vec)
		kfree(vecs);
	request->buffer = NULL;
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

void rf_buffer_copy_out(struct rf_request *request, struct rf_run run)
{
	struct bvec_iter theirs = rf_plan_slice(&request->plan, run, request->bio), ours;

	if (!theirs.bi_size)
		return;
	ours = counterpart(request->buffer, theirs);
	rf_bio_copy_range(request->bio, theirs, request->buffer, ours);
}

void rf_buffer_copy_in(struct rf_request *request)
{
	struct bio *buffer = request->buffer;
	struct rf_run run = {};

	buffer->bi_iter = counterpart(buffer, request->bio->bi_iter);
	while (rf_plan_next_run(&request->plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, false, &run)) {
		struct bvec_iter theirs = rf_plan_slice(&request->plan, run, request->bio);
		struct bvec_iter ours = counterpart(buffer, theirs);

		rf_bio_copy_range(buffer, ours, request->bio, theirs);
	}
}
