// SPDX-License-Identifier: GPL-2.0-only
/*
 * The way in and out for callers' bios. Nothing here waits: a bio that cannot
 * get a request joins the deferred list, which is retried until it is empty.
 */

#include <linux/sizes.h>

#include "cache/io/discard.h"
#include "cache/io/driver.h"
#include "cache/io/map.h"
#include "cache/io/read.h"
#include "cache/io/request.h"
#include "cache/io/write.h"

/* Bounds the private pages of one request. */
#define MAX_BIO_BYTES SZ_4M

/* A device store asks for two flushes: one for the origin, and this one for itself. */
#define STORE_FLUSH 1

static __always_inline int dispatch(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
				    struct rf_range range)
{
	if (bio_op(bio) == REQ_OP_READ)
		return rf_read_map(io, bio, per_bio, range);
	if (bio_op(bio) == REQ_OP_WRITE)
		return rf_write_map(io, bio, per_bio, range);
	return rf_discard_map(io, bio);
}

static void map_deferred(struct work_struct *work)
{
	struct rf_io *io = container_of(work, struct rf_io, deferred.work.work);
	struct bio_list bios;
	struct bio *bio;

	spin_lock_irq(&io->deferred.lock);
	bios = io->deferred.bios;
	bio_list_init(&io->deferred.bios);
	spin_unlock_irq(&io->deferred.lock);

	while ((bio = bio_list_pop(&bios))) {
		/* Undoes what a trip to the store has left behind. */
		bio_set_dev(bio, io->origin->bdev);
		if (dispatch(io, bio, rf_per_bio(bio), rf_bio_blocks(io->common, bio)) ==
		    DM_MAPIO_REMAPPED)
			dm_submit_bio_remap(bio, NULL);
		cond_resched();
	}
}

int rf_map_init(struct rf_io *io)
{
	io->driver = (struct rf_plan_driver){ &rf_driver_ops, &io->learning->planner };
	io->max_blocks =
		min_t(u32, to_sector(MAX_BIO_BYTES) >> io->common->shift, RF_MAX_REQUEST_BLOCKS);
	spin_lock_init(&io->deferred.lock);
	INIT_DELAYED_WORK(&io->deferred.work, map_deferred);
	return rf_requests_init(io);
}

void rf_map_exit(struct rf_io *io)
{
	rf_requests_exit(io);
}

/*
 * Takes the remainder first. Then all that comes back is a whole number of
 * full pieces, and the experts are told the same size for every block.
 */
static struct rf_range accept_piece(struct rf_io *io, struct bio *bio, struct rf_range range)
{
	range.count = (range.count - 1) % io->max_blocks + 1;
	dm_accept_partial_bio(bio,
			      rf_sectors(io->common, rf_range_end(range)) - bio->bi_iter.bi_sector);
	return range;
}

static int receive(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio)
{
	struct rf_range range = rf_bio_blocks(io->common, bio);
	bool write = bio_op(bio) == REQ_OP_WRITE;

	per_bio->size = min_t(u32, range.count, RF_MAX_REQUEST_BLOCKS);
	if (unlikely(range.count > io->max_blocks))
		range = accept_piece(io, bio, range);
	if (!write)
		rf_count(io->common, RF_CALLER_READ_BYTES, bio->bi_iter.bi_size);
	rf_comparison_request(io->comparison, range);
	if (unlikely(io->alignment.length_mask))
		per_bio->realigned = rf_realign(bio, io->alignment);
	per_bio->lookup = rf_mode(io->common) == RF_MODE_PASSTHROUGH;
	per_bio->access = write ? RF_ACCESS_WRITE : 0;
	if (!per_bio->lookup && rf_planner_wants(io->driver.planner, range))
		per_bio->access |= rf_learning_observe(io->learning, range);
	return dispatch(io, bio, per_bio, range);
}

/* In write-back the origin has often taken nothing since its last flush, and may be busy. */
static int map_flush(struct rf_io *io, struct bio *bio)
{
	if (dm_bio_get_target_bio_nr(bio) == STORE_FLUSH)
		rf_dirty_end_when_durable(io->dirty, bio);
	else if (rf_mode(io->common) == RF_MODE_WRITEBACK && rf_origin_is_flushed(io->origin))
		bio_endio(bio);
	else
		return rf_io_to_origin(io, bio);
	return DM_MAPIO_SUBMITTED;
}

int rf_map(struct rf_io *io, struct bio *bio)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->route = RF_ROUTE_NONE;
	per_bio->realigned = NULL;
	/* Nobody would poll for the clones, or for a bio that is sent a second time. */
	bio_clear_polled(bio);

	if (unlikely(!bio->bi_iter.bi_size))
		return map_flush(io, bio);

	switch (bio_op(bio)) {
	case REQ_OP_READ:
	case REQ_OP_WRITE:
		return receive(io, bio, per_bio);
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		return rf_discard_map(io, bio);
	default:
		return DM_MAPIO_KILL;
	}
}

int rf_map_end(struct rf_io *io, struct bio *bio, blk_status_t status)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	if (per_bio->route == RF_ROUTE_STORE) {
		if (rf_read_hit_ended(io, bio, per_bio, status) == DM_ENDIO_INCOMPLETE)
			return DM_ENDIO_INCOMPLETE;
	} else if (per_bio->route == RF_ROUTE_ORIGIN) {
		rf_origin_end(io->origin, &per_bio->origin, bio);
	}
	if (unlikely(per_bio->realigned))
		rf_realign_end(per_bio->realigned, bio, !status);
	return DM_ENDIO_DONE;
}
