// SPDX-License-Identifier: GPL-2.0-only
/* Counting and timing the origin's bios. See origin.h. */

#include <linux/hash.h>
#include <linux/ioprio.h>
#include <linux/sched/clock.h>
#include <linux/sizes.h>

#include "cache/common/origin.h"
#include "compat/compat.h"

/* A place is a MiB, since bad sectors come in patches. */
#define PLACE_SHIFT (ilog2(SZ_1M) - SECTOR_SHIFT)

void rf_origin_init(struct rf_origin *origin, struct rf_common *common, struct rf_core *core,
		    struct rf_task *doubter, struct rf_task *refetcher)
{
	origin->common = common;
	origin->core = core;
	origin->doubter = doubter;
	origin->refetcher = refetcher;
	mutex_init(&origin->flush_mutex);
}

void rf_origin_attach(struct rf_origin *origin, struct block_device *bdev)
{
	origin->bdev = bdev;
	origin->last_end_ns = local_clock();
	origin->has_bad_places = false;
	bitmap_zero(origin->bad_places, BIT(RF_BAD_PLACE_BITS));
	/* Anybody may have written it meanwhile. */
	atomic64_inc(&origin->begun);
	atomic64_inc(&origin->changes);
}

static void note_flush(struct rf_origin *origin, s64 changes)
{
	s64 flushed = atomic64_read(&origin->flushed);

	while (flushed < changes && !atomic64_try_cmpxchg(&origin->flushed, &flushed, changes))
		;
}

/*
 * Returns whether callers' writes may have been lost. @flushed is from before the flush began:
 * another that has succeeded meanwhile may have come after the loss.
 */
static bool note_failed_flush(struct rf_origin *origin, s64 flushed)
{
	atomic_inc(&origin->failed_flushes);
	if (flushed >= atomic64_read(&origin->begun))
		return false;
	atomic_inc_return(&origin->common->doubts);
	rf_health_set(&origin->common->health, RF_WRITES_LOST);
	rf_task_wake(origin->doubter, 0);
	return true;
}

int rf_origin_flush(struct rf_origin *origin)
{
	s64 changes, flushed;
	int err;

	if (bdev_read_only(origin->bdev))
		return 0;
	mutex_lock(&origin->flush_mutex);
	flushed = atomic64_read(&origin->flushed);
	changes = atomic64_read_acquire(&origin->changes);
	err = blkdev_issue_flush(origin->bdev);
	if (!err) {
		note_flush(origin, changes);
	} else {
		rf_count(origin->core, RF_ORIGIN_ERRORS, 1);
		if (note_failed_flush(origin, flushed))
			atomic_set(&origin->untold, 1);
	}
	mutex_unlock(&origin->flush_mutex);
	return err;
}

void rf_origin_await_flush(struct rf_origin *origin)
{
	mutex_lock(&origin->flush_mutex);
	mutex_unlock(&origin->flush_mutex);
}

blk_status_t rf_origin_flush_verdict(struct rf_origin *origin, blk_status_t status)
{
	return atomic_xchg(&origin->untold, 0) && !status ? BLK_STS_IOERR : status;
}

static void note_bad_places(struct rf_origin *origin, const struct rf_origin_io *io)
{
	u64 place, last = (io->sector + to_sector(io->bytes) - 1) >> PLACE_SHIFT;

	for (place = io->sector >> PLACE_SHIFT; place <= last; place++)
		set_bit(hash_64(place, RF_BAD_PLACE_BITS), origin->bad_places);
	WRITE_ONCE(origin->has_bad_places, true);
}

bool rf_origin_may_be_bad(const struct rf_origin *origin, struct rf_range range)
{
	u64 place = rf_sectors(origin->common, rf_range_start(range)) >> PLACE_SHIFT;
	u64 last = (rf_sectors(origin->common, rf_range_end(range)) - 1) >> PLACE_SHIFT;

	if (likely(!READ_ONCE(origin->has_bad_places)))
		return false;
	while (place <= last && !test_bit(hash_64(place, RF_BAD_PLACE_BITS), origin->bad_places))
		place++;
	return place <= last;
}

static bool moves_data(const struct rf_origin_io *io, struct bio *bio)
{
	return io->bytes && (bio_op(bio) == REQ_OP_READ || bio_op(bio) == REQ_OP_WRITE);
}

void rf_origin_begin(struct rf_origin *origin, struct rf_origin_io *io, struct bio *bio,
		     bool background, bool speculative)
{
	io->sector = bio->bi_iter.bi_sector;
	io->bytes = bio->bi_iter.bi_size;
	io->background = background;
	io->flushes = op_is_flush(bio->bi_opf);
	if (io->flushes)
		io->flushed = atomic64_read(&origin->flushed);
	if (speculative)
		bio->bi_opf |= REQ_FAILFAST_MASK;
	io->speculative = speculative || bio->bi_opf & REQ_RAHEAD;
	if (io->bytes)
		io->start_ns = bio_op(bio) == REQ_OP_READ ? local_clock() : 0;
	else
		io->changes = bio->bi_opf & REQ_PREFLUSH ? atomic64_read_acquire(&origin->changes) : 0;

	if (moves_data(io, bio))
		rf_count(origin->core,
			 bio_op(bio) == REQ_OP_READ ? RF_ORIGIN_READS : RF_ORIGIN_WRITES, 1);
	if (bio_op(bio) == REQ_OP_READ)
		rf_count(origin->core, RF_ORIGIN_READ_BYTES, io->bytes);
	if (background)
		return;
	atomic_inc(&origin->in_flight);
	if (io->bytes && op_is_write(bio_op(bio)))
		atomic64_inc(&origin->begun);
}

/* A request that is refused for what it is says nothing about the disk. */
static bool blames_disk(blk_status_t status)
{
	return status && status != BLK_STS_NOTSUPP && rf_is_device_failure(status);
}

static void note_status(struct rf_origin *origin, const struct rf_origin_io *io, struct bio *bio)
{
	struct rf_health *health = &origin->common->health;

	if (!bio->bi_status) {
		if (moves_data(io, bio))
			rf_health_clear(health, RF_ORIGIN_FAILED);
		return;
	}
	if (!blames_disk(bio->bi_status))
		return;
	/* A disk that fails everything, or declines to read ahead, says nothing about a place. */
	if (bio_op(bio) == REQ_OP_READ && !(bio->bi_opf & REQ_RAHEAD) &&
	    !rf_health_has(health, RF_ORIGIN_FAILED))
		note_bad_places(origin, io);
	if (!io->speculative) {
		rf_count(origin->core, RF_ORIGIN_ERRORS, 1);
		rf_health_set(health, RF_ORIGIN_FAILED);
	}
}

/* A prefetch that has taken twice its time has waited for somebody unseen, so it tells nothing. */
static bool tells_cost(const struct rf_origin *origin, const struct rf_origin_io *io,
		       const struct bio *bio, u64 now_ns)
{
	const struct rf_planner *planner = &origin->core->planner;
	u64 due_ns;

	if (bio->bi_status || !io->bytes || !io->start_ns)
		return false;
	if (!io->background || IOPRIO_PRIO_CLASS(bio->bi_ioprio) != IOPRIO_CLASS_IDLE)
		return true;
	due_ns = rf_cost_of_read(&planner->cost, io->bytes / planner->config.block_size, true);
	return now_ns - io->start_ns <= 2 * due_ns;
}

void rf_origin_end(struct rf_origin *origin, const struct rf_origin_io *io, struct bio *bio)
{
	u64 now_ns = local_clock();

	note_status(origin, io, bio);
	/* This comes before the end of the caller's bio, and so before any flush that covers that. */
	if (io->bytes && op_is_write(bio_op(bio)) && !io->background)
		atomic64_inc(&origin->changes);
	if (io->flushes && blames_disk(bio->bi_status))
		note_failed_flush(origin, io->flushed);
	else if (!io->bytes && !bio->bi_status)
		note_flush(origin, io->changes);

	if (tells_cost(origin, io, bio, now_ns))
		rf_core_time_read(origin->core, (u64)io->sector << SECTOR_SHIFT, io->bytes,
				  io->start_ns, now_ns);
	else
		rf_core_time_other(origin->core, now_ns);
	if (io->background)
		return;
	WRITE_ONCE(origin->last_end_ns, now_ns);
	if (atomic_dec_and_test(&origin->in_flight) && READ_ONCE(origin->pause_awaited) &&
	    xchg(&origin->pause_awaited, false))
		rf_task_hurry(origin->refetcher);
}

/* The two times may come from the clocks of different CPUs. */
s64 rf_origin_idle_ns(const struct rf_origin *origin)
{
	if (atomic_read_acquire(&origin->in_flight))
		return 0;
	return max_t(s64, local_clock() - READ_ONCE(origin->last_end_ns), 0);
}

bool rf_origin_await_pause(struct rf_origin *origin)
{
	if (!atomic_read(&origin->in_flight))
		return false;
	/* This barrier pairs with the one in rf_origin_end(): one side sees the other. */
	xchg(&origin->pause_awaited, true);
	return atomic_read(&origin->in_flight);
}
