// SPDX-License-Identifier: GPL-2.0-only
/* The two ways out for a bio that has no request: straight to the origin, or later. */

#include "cache/io/io.h"

int rf_io_to_origin(struct rf_io *io, struct bio *bio)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->route = RF_ROUTE_ORIGIN;
	bio_set_dev(bio, io->origin->bdev);
	rf_origin_begin(io->origin, &per_bio->origin, bio, false, false);
	return DM_MAPIO_REMAPPED;
}

void rf_io_defer(struct rf_io *io, struct bio *bio)
{
	unsigned long flags;

	/* Once the lock is dropped, @bio may end and the cache go away. */
	spin_lock_irqsave(&io->deferred.lock, flags);
	bio_list_add(&io->deferred.bios, bio);
	queue_delayed_work(io->common->workers.io_queue, &io->deferred.work, 1);
	spin_unlock_irqrestore(&io->deferred.lock, flags);
}

void rf_io_read_again(struct rf_io *io, struct bio *bio)
{
	rf_per_bio(bio)->lookup = true;
	rf_io_defer(io, bio);
}
