// SPDX-License-Identifier: GPL-2.0-only
/* Counting and timing the origin's bios. See origin.h. */

#include <linux/sched/clock.h>

#include "cache/origin/origin.h"
#include "compat/compat.h"

void rf_origin_init(struct rf_origin *origin, struct rf_common *common,
		    struct rf_learning *learning)
{
	origin->common = common;
	origin->learning = learning;
}

void rf_origin_attach(struct rf_origin *origin, struct block_device *bdev)
{
	origin->bdev = bdev;
	origin->last_end = jiffies;
	/* Anybody may have written it meanwhile. */
	atomic64_inc(&origin->changes);
}

static void note_flush(struct rf_origin *origin, s64 changes)
{
	s64 flushed = atomic64_read(&origin->flushed);

	while (flushed < changes && !atomic64_try_cmpxchg(&origin->flushed, &flushed, changes))
		;
}

int rf_origin_flush(struct rf_origin *origin)
{
	s64 changes = atomic64_read_acquire(&origin->changes);
	int err = blkdev_issue_flush(origin->bdev);

	if (err)
		atomic_inc(&origin->failed_flushes);
	else
		note_flush(origin, changes);
	return err;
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
	io->speculative = speculative || bio->bi_opf & REQ_RAHEAD;
	if (io->bytes)
		io->start_ns = bio_op(bio) == REQ_OP_READ ? local_clock() : 0;
	else
		io->changes = bio->bi_opf & REQ_PREFLUSH ? atomic64_read_acquire(&origin->changes) : 0;

	if (moves_data(io, bio))
		rf_count(origin->common,
			 bio_op(bio) == REQ_OP_READ ? RF_ORIGIN_READS : RF_ORIGIN_WRITES, 1);
	if (bio_op(bio) == REQ_OP_READ)
		rf_count(origin->common, RF_ORIGIN_READ_BYTES, io->bytes);
	if (!background)
		atomic_inc(&origin->in_flight);
}

static void note_status(struct rf_origin *origin, const struct rf_origin_io *io, struct bio *bio)
{
	if (!bio->bi_status) {
		if (moves_data(io, bio))
			rf_health_clear(&origin->common->health, RF_ORIGIN_FAILED);
	} else if (!io->speculative && bio->bi_status != BLK_STS_NOTSUPP &&
		   rf_is_device_failure(bio->bi_status)) {
		rf_count(origin->common, RF_ORIGIN_ERRORS, 1);
		rf_health_set(&origin->common->health, RF_ORIGIN_FAILED);
	}
}

void rf_origin_end(struct rf_origin *origin, const struct rf_origin_io *io, struct bio *bio)
{
	note_status(origin, io, bio);
	/* This comes before the end of the caller's bio, and so before any flush that covers that. */
	if (io->bytes && op_is_write(bio_op(bio)) && !io->background)
		atomic64_inc(&origin->changes);
	else if (!io->bytes && bio->bi_status)
		atomic_inc(&origin->failed_flushes);
	else if (!io->bytes)
		note_flush(origin, io->changes);

	if (!bio->bi_status && io->bytes && io->start_ns)
		rf_learning_time_read(origin->learning, io->sector, io->bytes, io->start_ns,
				      local_clock());
	else
		rf_planner_time_other(&origin->learning->planner, local_clock());
	if (!io->background) {
		WRITE_ONCE(origin->last_end, jiffies);
		atomic_dec(&origin->in_flight);
	}
}

unsigned long rf_origin_until_idle(const struct rf_origin *origin, unsigned int ms)
{
	unsigned long wanted = msecs_to_jiffies(ms), idle = 0;

	if (!atomic_read(&origin->in_flight))
		idle = jiffies - READ_ONCE(origin->last_end);
	return idle < wanted ? wanted - idle : 0;
}
