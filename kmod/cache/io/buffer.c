// SPDX-License-Identifier: GPL-2.0-only
/*
 * The buffer is a bio that is only ever cloned. It spans the plan's whole
 * range in vectors of equal size; those of cells that need none have no page.
 */

#include <linux/highmem.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "cache/io/bounce.h"
#include "cache/io/buffer.h"
#include "compat/compat.h"

/* The buffer has a reference to pages for the cell. */
#define CELL_BOUNCED RF_CELL_DRIVER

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

static bool back_cell(struct rf_io *io, struct rf_cell *cell, struct bio_vec *vecs)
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

	cell->flags |= CELL_BOUNCED;
	for (i = 0; i < vecs_per_block(io); i++) {
		vecs[i].bv_page = rf_bounce_get(RF_GFP_OPTIONAL);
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
	struct bio_vec *vecs = &buffer->only_vec;

	if (nr_vecs > 1)
		vecs = kmalloc_array(nr_vecs, sizeof(*vecs), RF_GFP_OPTIONAL);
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

bool rf_buffer_create(struct rf_buffer *buffer, struct rf_plan *plan)
{
	u32 pos;

	if (!buffer->bio && !rf_buffer_open(buffer, plan))
		return false;
	for (pos = 0; pos < plan->range.count; pos++) {
		if (plan->cells[pos].flags & RF_CELL_ORIGIN &&
		    !back_cell(rf_plan_io(plan), &plan->cells[pos], vecs_of(buffer, plan, pos))) {
			rf_buffer_destroy(buffer, plan);
			return false;
		}
	}
	return true;
}

void rf_buffer_borrow(struct rf_buffer *buffer, struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
	rf_pool_lend(rf_plan_io(plan)->pool, entry, vecs_of(buffer, plan, pos));
	plan->cells[pos].flags |= CELL_BOUNCED;
}

void rf_buffer_share(struct rf_buffer *buffer, struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
	rf_pool_keep(rf_plan_io(plan)->pool, entry, vecs_of(buffer, plan, pos));
}

static void release_cell(struct rf_io *io, struct rf_cell *cell, struct bio_vec *vecs)
{
	u32 i;

	if (cell->flags & CELL_BOUNCED) {
		for (i = 0; i < vecs_per_block(io) && vecs[i].bv_page; i++)
			rf_bounce_put(vecs[i].bv_page);
		cell->flags &= ~CELL_BOUNCED;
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
	if (vecs != &buffer->only_vec)
		kfree(vecs);
	buffer->bio = NULL;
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

static void copy_out_cells(struct rf_buffer *buffer, const struct rf_plan *plan, u32 source,
			   struct bio *caller)
{
	struct rf_run run = {};

	while (rf_plan_next_run(plan, source | RF_CELL_STORE, source, false, &run)) {
		struct bvec_iter theirs = rf_cells_slice(plan, run, caller);

		if (theirs.bi_size)
			rf_bio_copy_range(caller, theirs, buffer->bio,
					  counterpart(buffer->bio, theirs));
	}
}

void rf_buffer_copy_out(struct rf_buffer *buffer, const struct rf_plan *plan, struct bio *caller)
{
	copy_out_cells(buffer, plan, RF_CELL_ORIGIN, caller);
	if (plan->destinations & RF_CELL_STAGED)
		copy_out_cells(buffer, plan, RF_CELL_STAGED, caller);
}

void rf_buffer_copy_in(struct rf_buffer *buffer, const struct rf_plan *plan, struct bio *caller)
{
	struct rf_run run = {};

	buffer->bio->bi_iter = counterpart(buffer->bio, caller->bi_iter);
	while (rf_plan_next_run(plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, false, &run)) {
		struct bvec_iter theirs = rf_cells_slice(plan, run, caller);

		rf_bio_copy_range(buffer->bio, counterpart(buffer->bio, theirs), caller, theirs);
	}
}
