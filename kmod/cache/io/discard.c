// SPDX-License-Identifier: GPL-2.0-only
/*
 * Discards and write-zeroes. Each drops the clean and staged blocks that it touches
 * and goes to the origin, all under the range lock. If the origin takes no discards, the
 * range then reads as the origin has it, which may be older than what was dropped.
 *
 * Those that are large, or meet dirty blocks, go through an ordered workqueue.
 * There they keep the cleaner out, whose write could otherwise land after
 * theirs. A dirty block is dropped only when the origin's new state is durable.
 */

#include <linux/sizes.h>

#include "cache/io/request.h"

/* A series starts to clear ahead after this many visits for each block of the cache. */
#define VISITS_PER_BLOCK 8
#define MIN_VISITS SZ_1M

/* Discards come in bursts, and the space that they free is trimmed in batches. */
#define TRIM_DELAY (2 * HZ)

static struct rf_range blocks_of(const struct rf_request *request)
{
	return rf_bio_blocks(rf_request_io(request)->common, request->bio);
}

/* Sleeps under persist. The dropped blocks must durably have left the log first. */
static void send_to_origin(struct rf_request *request, rf_step_fn *next)
{
	if (rf_clean_log_await(rf_request_io(request)->clean_log, blocks_of(request)))
		request->origin_status = BLK_STS_IOERR;
	else if (bio_op(request->bio) != REQ_OP_DISCARD ||
		 bdev_max_discard_sectors(rf_request_io(request)->origin->bdev))
		rf_request_pass_on(request);
	rf_task_wake(rf_request_io(request)->trimmer_task, TRIM_DELAY);
	rf_request_then(request, next);
}

static void pass_on(struct rf_request *request)
{
	send_to_origin(request, rf_request_end_as_origin);
}

/*
 * The block layer cuts the discard of a whole disk into thousands of bios, and
 * each would cost a walk over the cache. So a long series also drops the clean
 * blocks as far ahead as it has come, and later bios find their range vacant.
 */
static void clear_ahead(struct rf_discard_series *series, struct rf_core *core, u64 start,
			u64 end)
{
	/* Unaligned neighbours share a block. */
	if (start != series->end && start + 1 != series->end)
		*series = (struct rf_discard_series){ .start = start };
	series->end = end;
	if (rf_residents_vacant(core, start, end))
		return;

	series->visits += min_t(u64, end - start, core->capacity);
	if (series->visits < max_t(u64, (u64)VISITS_PER_BLOCK * core->capacity, MIN_VISITS))
		return;

	end += end - series->start;
	rf_residents_vacate(core, start, end);
	if (!rf_residents_vacant(core, start, end))
		series->visits = 0;
}

static bool note_slot(struct rf_core *core, struct rf_core_shard *shard,
		      const struct rf_line *line, void *context)
{
	u64 dirty = rf_line_with(core, line, RF_SLOT_DIRTY);

	if (dirty)
		*(struct rf_cell *)context =
			(struct rf_cell){ rf_slot_add(line->first.slot, __ffs64(dirty)), RF_CELL_STORE };
	return true;
}

/* Verifies a dirty block, opens its line, and gives the @sum that it will have once @part is zero. */
static int prepare_zeroing(struct rf_io *io, rf_block_t block, rf_slot_t slot, struct rf_part part,
			   u32 *sum)
{
	u32 found, kept;
	int err = rf_sums_read_slot(io->sums, block, slot, &found, part, sum) ?:
		  rf_sum_get(io->sums, slot, &kept, true);

	if (err) {
		rf_io_store_error(io);
		return err;
	}
	if (!rf_sum_accepts(kept, found)) {
		if (rf_sums_blame(io->sums, block, slot))
			rf_health_store_error(&io->common->health);
		rf_health_set(&io->common->health, RF_DIRTY_LOST);
		return -EIO;
	}
	if (rf_line_notes(&io->core, slot) & RF_LINE_OPEN)
		return 0;
	return rf_sums_before_opening(io->sums, slot) ?:
	       rf_dirty_begin_opening(io->dirty, block, slot) ?:
	       rf_dirty_finish_opening(io->dirty, slot, rf_dirty_ticket(io->dirty));
}

static int zero_in_slot(struct rf_io *io, rf_slot_t slot, struct rf_part part, u32 sum)
{
	u8 ticket = rf_traffic_begin(&io->store->traffic, WRITE);
	int err = blkdev_issue_zeroout(io->store->bdev,
				       rf_store_sector(io->store, slot) + to_sector(part.start),
				       to_sector(part.end - part.start), GFP_NOIO, 0);

	rf_traffic_end(&io->store->traffic, ticket);
	if (!err && rf_has_sums(io->sums))
		err = rf_sum_set(io->sums, slot, sum, true);
	if (err)
		rf_io_store_error(io);
	return err;
}

/* Zeroes sectors within one block in its slot, if it is dirty. It cannot be evicted or cleaned. */
static int zero_part(struct rf_io *io, sector_t start, sector_t end)
{
	u64 nr = start >> io->common->shift;
	struct rf_part part = { to_bytes(start - rf_sectors(io->common, nr)),
				to_bytes(end - rf_sectors(io->common, nr)) };
	struct rf_cell cell = {};
	int err = 0;

	if (start >= end)
		return 0;
	rf_residents_visit(&io->core, nr, nr + 1, note_slot, &cell);
	if (!cell.flags)
		return 0;

	if (rf_has_sums(io->sums))
		err = prepare_zeroing(io, rf_to_block(nr), cell.slot, part, &cell.sum);
	err = err ?: zero_in_slot(io, cell.slot, part, cell.sum);
	while (!err && !rf_dirty_log(io->dirty, rf_to_block(nr), cell.slot, cell.sum))
		err = rf_dirty_commit(io->dirty);
	return err;
}

struct unlogging {
	struct rf_dirty *dirty;
	bool again; /* the log was full */
};

static bool unlog(struct rf_core *core, struct rf_core_shard *shard, const struct rf_line *line,
		  void *context)
{
	u64 dirty = rf_line_with(core, line, RF_SLOT_DIRTY);
	struct unlogging *unlogging = context;

	while (dirty) {
		u32 i = rf_line_pop(&dirty);

		if (!rf_dirty_unlog(unlogging->dirty, rf_block_add(line->first.block, i),
				    rf_slot_add(line->first.slot, i), 0))
			unlogging->again = true;
	}
	return true;
}

/* The origin had @failed_flushes before it was sent the request, which a later one may have lost. */
static int forget_dirty(struct rf_io *io, u64 start, u64 end, int failed_flushes)
{
	int err = rf_origin_flush(io->origin);
	struct unlogging unlogging = { io->dirty, true };

	if (rf_origin_failed_flushes(io->origin) != failed_flushes)
		err = -EIO;
	while (!err && unlogging.again) {
		unlogging.again = false;
		rf_residents_visit(&io->core, start, end, unlog, &unlogging);
		err = rf_dirty_commit(io->dirty);
	}
	if (!err)
		rf_residents_drop_all(&io->core, start, end);
	return err;
}

/* The origin has done its part. Blocks that are only partly covered stay dirty. */
static int settle_dirty(struct rf_io *io, struct bio *bio, int failed_flushes)
{
	unsigned int shift = io->common->shift;
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	sector_t inner_start = min_t(sector_t, round_up(start, BIT_ULL(shift)), end);
	sector_t inner_end = max_t(sector_t, round_down(end, BIT_ULL(shift)), inner_start);
	int err = 0;

	if (bio_op(bio) == REQ_OP_WRITE_ZEROES)
		err = zero_part(io, start, inner_start) ?: zero_part(io, inner_end, end);
	return err ?: forget_dirty(io, inner_start >> shift, inner_end >> shift, failed_flushes);
}

static void discard_in_order(struct work_struct *work)
{
	struct rf_request *request = container_of(work, struct rf_request, discard_work);
	struct rf_range range = blocks_of(request);
	u64 start = rf_range_start(range), end = rf_range_end(range);
	struct rf_io *io = rf_request_io(request);
	struct rf_waiter waiter;
	blk_status_t status;
	int failed_flushes;

	mutex_lock(&io->dirty->clean_mutex);
	rf_waiter_init(&waiter);
	request->completion = &waiter.completion;
	rf_request_lock(request, range, rf_request_complete);
	rf_waiter_wait(&waiter);

	rf_pool_drop(io, start, end);
	clear_ahead(&io->series, &io->core, start, end);
	if (rf_residents_vacant(&io->core, start, end) ||
	    !rf_residents_drop_clean(&io->core, start, end)) {
		mutex_unlock(&io->dirty->clean_mutex);
		pass_on(request);
		return;
	}

	failed_flushes = rf_origin_failed_flushes(io->origin);
	send_to_origin(request, rf_request_complete);
	rf_waiter_wait(&waiter);
	status = request->origin_status ?:
			 errno_to_blk_status(settle_dirty(io, request->bio, failed_flushes));
	mutex_unlock(&io->dirty->clean_mutex);
	rf_task_wake(io->trimmer_task, TRIM_DELAY);
	rf_request_end(request, status);
}

static void queue_in_order(struct rf_request *request)
{
	INIT_WORK(&request->discard_work, discard_in_order);
	queue_work(rf_request_io(request)->common->workers.ordered_queue, &request->discard_work);
}

static void discard_small(struct rf_request *request)
{
	struct rf_range range = blocks_of(request);
	struct rf_io *io = rf_request_io(request);

	rf_pool_drop(io, rf_range_start(range), rf_range_end(range));
	if (rf_residents_drop_clean(&io->core, rf_range_start(range), rf_range_end(range))) {
		rf_request_unlock(request);
		queue_in_order(request);
	} else if (READ_ONCE(io->clean_log->restorable)) {
		rf_request_defer(request, pass_on);
	} else {
		pass_on(request);
	}
}

int rf_discard_map(struct rf_io *io, struct bio *bio)
{
	struct rf_request *request = rf_request_get(io, bio, (struct rf_range){});

	/* After an error, dm asks this device whether it can still do such things. */
	bio_set_dev(bio, io->origin->bdev);
	if (!request)
		rf_io_defer(io, bio);
	else if (blocks_of(request).count > RF_LOCK_ROUND)
		queue_in_order(request);
	else
		rf_request_lock(request, blocks_of(request), discard_small);
	return DM_MAPIO_SUBMITTED;
}
