// SPDX-License-Identifier: GPL-2.0-only
/* Sums of the data in bios, and comparing them with the table's. See verify.h. */

#include <linux/highmem.h>

#include "cache/io/verify.h"

/* Sums the next block of @bio, which is @block, and moves @iter past it. */
static u32 sum_next(const struct rf_io *io, rf_block_t block, struct bio *bio, struct bvec_iter *iter)
{
	u32 left = min_t(u32, iter->bi_size, SECTOR_SIZE << io->common->shift);
	u32 crc = rf_sum_begin(block);

	while (left) {
		struct bio_vec piece = bio_iter_iovec(bio, *iter);
		u32 bytes = min(left, piece.bv_len);
		void *data = bvec_kmap_local(&piece);

		crc = crc32c(crc, data, bytes);
		kunmap_local(data);
		bio_advance_iter_single(bio, iter, bytes);
		left -= bytes;
	}
	return rf_sum_end(crc);
}

static int compare(struct rf_io *io, rf_slot_t slot, u32 found, bool may_sleep)
{
	u32 kept;

	return rf_sum_get(io->sums, slot, &kept, may_sleep) ?: rf_sum_accepts(kept, found) ? 0 : -EILSEQ;
}

int rf_verify_hit(struct rf_io *io, struct bio *bio, struct bvec_iter iter, struct rf_slot_run hit,
		  bool may_sleep)
{
	rf_block_t first = rf_to_block(iter.bi_sector >> io->common->shift);
	int err = 0;
	u32 i;

	if (!may_sleep && iter.bi_size > RF_MAX_INTERRUPT_BYTES)
		return -EAGAIN;
	for (i = 0; !err && i < hit.count; i++)
		err = compare(io, rf_slot_add(hit.first, i),
			      sum_next(io, rf_block_add(first, i), bio, &iter), may_sleep);
	return err;
}

bool rf_verify_prepare(struct rf_request *request, u32 flags, bool all)
{
	struct rf_plan *plan = &request->plan;
	struct rf_run whole = {};
	bool any = false;
	u32 pos;

	if (!rf_has_sums(rf_plan_io(plan)->sums))
		return true;
	if (request->bio && !all)
		whole = rf_request_whole_blocks(request);
	for (pos = 0; pos < plan->range.count; pos++) {
		struct rf_cell *cell = &plan->cells[pos];

		cell->flags &= ~RF_CELL_PRIVATE;
		if (cell->flags & flags && !rf_run_contains(whole, pos)) {
			cell->flags |= RF_CELL_PRIVATE;
			any = true;
		}
	}
	return !any || rf_buffer_create(&request->stored, plan, RF_CELL_PRIVATE);
}

void rf_cells_sum(struct rf_plan *plan, u32 mask, u32 flags, struct bio *data)
{
	struct rf_io *io = rf_plan_io(plan);
	struct rf_run run = {};
	u32 pos;

	while (rf_has_sums(io->sums) && rf_plan_next_run(plan, mask, flags, false, &run)) {
		struct bvec_iter iter = rf_cells_slice(plan, run, data);

		for (pos = run.first; pos < run.first + run.count; pos++)
			plan->cells[pos].sum = sum_next(io, rf_plan_block(plan, pos), data, &iter);
	}
}

int rf_cells_verify(struct rf_plan *plan, u32 flags, bool may_sleep)
{
	int result = 0;
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++) {
		struct rf_cell *cell = &plan->cells[pos];
		int err = cell->flags & flags ?
				  compare(rf_plan_io(plan), cell->slot, cell->sum, may_sleep) : 0;

		if (err && err != -EILSEQ)
			return err;
		cell->flags = (cell->flags & ~RF_CELL_MISMATCH) | (err ? RF_CELL_MISMATCH : 0);
		result = result ?: err;
	}
	return result;
}

void rf_cells_blame(struct rf_plan *plan)
{
	struct rf_io *io = rf_plan_io(plan);
	bool news = false;
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++) {
		struct rf_cell *cell = &plan->cells[pos];

		if (!(cell->flags & RF_CELL_MISMATCH))
			continue;
		news |= rf_sums_blame(io->sums, rf_plan_block(plan, pos), cell->slot);
		/* The origin still has a block that this very plan was to make dirty. */
		if (rf_slot_state(&io->core, cell->slot) & RF_SLOT_DIRTY &&
		    !(cell->flags & RF_CELL_DIRTIED))
			rf_health_set(&io->common->health, RF_DIRTY_LOST);
	}
	if (news)
		rf_health_store_error(&io->common->health);
}

void rf_request_lacks_sums(struct rf_request *request)
{
	request->store_status = BLK_STS_IOERR;
	rf_io_store_error(rf_request_io(request));
}

static bool take_may_sleep(struct rf_request *request)
{
	bool may_sleep = request->may_sleep;

	request->may_sleep = false;
	return may_sleep;
}

/* Returns whether @step may go on after @err. */
static bool go_on(struct rf_request *request, int err, rf_step_fn *step)
{
	if (err == -EAGAIN) {
		request->may_sleep = true;
		rf_request_defer(request, step);
		return false;
	}
	if (err == -EIO)
		rf_request_lacks_sums(request);
	return true;
}

static int verify_hits(struct rf_request *request, bool may_sleep)
{
	struct rf_plan *plan = &request->plan;
	u64 sectors = rf_sectors(rf_plan_io(plan)->common, rf_plan_count(plan, RF_CELL_STORE));
	int err;

	if (!sectors)
		return 0;
	if (!may_sleep && (request->careful || sectors > to_sector(RF_MAX_INTERRUPT_BYTES)))
		return -EAGAIN;
	rf_cells_sum(plan, RF_CELL_STORE | RF_CELL_PRIVATE, RF_CELL_STORE, request->bio);
	rf_cells_sum(plan, RF_CELL_PRIVATE, RF_CELL_PRIVATE, request->stored.bio);
	err = rf_cells_verify(plan, RF_CELL_STORE, may_sleep);
	if (!err && request->stored.bio)
		rf_buffer_copy_out(&request->stored, plan, RF_CELL_PRIVATE, RF_CELL_PRIVATE,
				   request->bio);
	if (err == -EILSEQ && request->careful)
		rf_cells_blame(plan);
	return err;
}

bool rf_request_verify_hits(struct rf_request *request, rf_step_fn *step, bool *mismatch)
{
	bool may_sleep = take_may_sleep(request);
	int err = 0;

	if (rf_has_sums(rf_request_io(request)->sums) && !request->store_status)
		err = verify_hits(request, may_sleep);
	*mismatch = err == -EILSEQ;
	return go_on(request, err, step);
}

bool rf_request_keep_sums(struct rf_request *request, u32 flags, rf_step_fn *step)
{
	struct rf_sum_table *sums = rf_request_io(request)->sums;
	bool may_sleep = take_may_sleep(request);
	struct rf_cell *cell;
	int err = 0;

	if (!rf_has_sums(sums) || request->store_status)
		return true;
	for (cell = request->cells; !err && cell < request->cells + request->plan.range.count; cell++)
		if (cell->flags & flags)
			err = rf_sum_set(sums, cell->slot, cell->sum, may_sleep);
	return go_on(request, err, step);
}
