// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes. A write takes the range lock first and makes its accesses under it,
 * so overlapping writes and fills reach both devices in one order.
 *
 * A clean slot is empty while its block is being written, and becomes valid
 * again only if both devices took the data. A dirty block is written in the
 * store alone, whatever the mode: the origin gets it from the cleaner.
 */

#include "cache/io/request.h"
#include "cache/io/write.h"

static void undo_dirtying(struct rf_plan *plan, u32 pos)
{
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_DIRTIED) {
		rf_dirty_unmark(rf_plan_io(plan)->dirty, rf_plan_shard(plan),
				rf_plan_block(plan, pos), cell->slot);
		cell->flags &= ~(RF_CELL_DIRTIED | RF_CELL_STORE);
	}
}

/* The origin can stand in for the store, except for blocks that were dirty already. */
static void store_refused(struct rf_request *request)
{
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), undo_dirtying);
	if (rf_plan_count(&request->plan, RF_CELL_STORE)) {
		rf_request_end(request, BLK_STS_IOERR);
		return;
	}
	rf_request_pass_on(request);
	rf_request_then(request, rf_request_end_as_origin);
}

static bool log_dirty_blocks(struct rf_plan *plan)
{
	u32 i;

	for (i = 0; i < plan->range.count; i++)
		if (plan->cells[i].flags & RF_CELL_STORE &&
		    !rf_dirty_log(rf_plan_io(plan)->dirty, rf_plan_block(plan, i),
				  plan->cells[i].slot))
			return false;
	return true;
}

static void end_dirty_write(struct rf_request *request)
{
	struct rf_dirty *dirty = rf_request_io(request)->dirty;
	struct bio *bio = request->bio;

	if (request->origin_status || !(bio->bi_opf & REQ_FUA)) {
		rf_request_end_as_origin(request);
		return;
	}
	rf_request_free(request);
	rf_dirty_end_when_durable(dirty, bio);
}

static void commit_and_log(struct rf_request *request)
{
	do {
		if (rf_dirty_commit(rf_request_io(request)->dirty)) {
			rf_request_end(request, BLK_STS_IOERR);
			return;
		}
	} while (!log_dirty_blocks(&request->plan));
	end_dirty_write(request);
}

static void written(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;

	if (!request->origin_status && !request->store_status) {
		rf_cells_validate(plan, RF_CELL_FILL);
		if (plan->destinations & RF_CELL_STAGE)
			rf_plan_stage(plan);
	} else {
		rf_plan_abandon(plan);
	}

	if (!(plan->destinations & RF_CELL_STORE)) {
		rf_request_end_as_origin(request);
	} else if (request->store_status) {
		rf_request_defer(request, store_refused);
	} else {
		rf_cells_validate(plan, RF_CELL_DIRTIED);
		if (log_dirty_blocks(plan))
			end_dirty_write(request);
		else
			rf_request_defer(request, commit_and_log);
	}
}

/* Without private pages the slots stay empty, nothing is staged, and only the origin is written. */
static void copy_for_fills(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	u32 i;

	if (rf_buffer_create(&request->buffer, plan)) {
		rf_buffer_copy_in(&request->buffer, plan, request->bio);
		return;
	}
	rf_count(rf_plan_io(plan)->common, RF_BYPASSES, rf_plan_count(plan, RF_CELL_FILL));
	rf_plan_abandon(plan);
	for (i = 0; i < plan->range.count; i++)
		plan->cells[i].flags &= ~(RF_CELL_FILL | RF_CELL_STAGE);
	plan->destinations &= ~RF_CELL_STAGE;
}

/* The cells whose blocks the caller writes whole. The origin's last block may be short. */
static struct rf_run whole_blocks(const struct rf_request *request)
{
	const struct rf_common *common = rf_request_io(request)->common;
	sector_t end = bio_end_sector(request->bio);
	u32 first = !!rf_block_offset(common, request->bio->bi_iter);
	u32 after = request->plan.range.count;

	if (end < common->sectors && !IS_ALIGNED(end, rf_sectors(common, 1)))
		after--;
	return (struct rf_run){ first, max(first, after) - first };
}

static void submit(struct rf_request *request)
{
	const struct rf_store *store = rf_request_io(request)->store;
	struct rf_plan *plan = &request->plan;
	struct bio *copy;

	if (plan->destinations & (RF_CELL_FILL | RF_CELL_STAGE) && rf_store_holds_data(store))
		copy_for_fills(request);

	copy = request->buffer.bio;
	if (plan->destinations & RF_CELL_ORIGIN)
		rf_request_origin_io(request, RF_CELL_ORIGIN, copy ?: request->bio, REQ_OP_WRITE);
	if (copy && rf_store_takes_bios(store))
		rf_request_store_io(request, RF_CELL_FILL, copy, REQ_OP_WRITE);
	if (plan->destinations & RF_CELL_STORE)
		rf_request_store_io(request, RF_CELL_STORE, request->bio, REQ_OP_WRITE);
	rf_request_then(request, written);
}

static void revoke_and_submit(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;

	if (!rf_clean_log_await(rf_plan_io(plan)->clean_log, plan->range)) {
		submit(request);
		return;
	}
	rf_plan_each(plan, rf_plan_whole(plan), undo_dirtying);
	rf_plan_abandon(plan);
	rf_request_end(request, BLK_STS_IOERR);
}

static void plan_and_submit(struct rf_request *request)
{
	rf_plan_write(&request->plan, whole_blocks(request));
	if (unlikely(request->revoked))
		rf_request_defer(request, revoke_and_submit);
	else
		submit(request);
}

int rf_write_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		 struct rf_range range)
{
	struct rf_request *request = rf_request_get(io, bio, range);

	if (request) {
		rf_plan_for_bio(&request->plan, per_bio);
		rf_request_lock(request, range, plan_and_submit);
	} else {
		rf_io_defer(io, bio);
	}
	return DM_MAPIO_SUBMITTED;
}
