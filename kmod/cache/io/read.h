/* SPDX-License-Identifier: GPL-2.0-only */
/* Callers' reads. */
#ifndef RF_CACHE_IO_READ_H
#define RF_CACHE_IO_READ_H

#include "cache/index/slots.h"
#include "cache/io/io.h"
#include "store/metadata.h"

/* Returns DM_MAPIO_REMAPPED or DM_MAPIO_SUBMITTED. */
int rf_read_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		struct rf_range range);

/* Has the read tried again, and returns DM_ENDIO_INCOMPLETE. */
int rf_read_hit_failed(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		       blk_status_t status);

/* end_io for a hit that was remapped to the store. */
static inline int rf_read_hit_ended(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
				    blk_status_t status)
{
	if (unlikely(status || !rf_store_trusted(io->store)))
		return rf_read_hit_failed(io, bio, per_bio, status);
	rf_count(io->common, RF_READ_HITS, per_bio->store.hit.count);
	rf_slots_unpin(io->index, per_bio->store.hit);
	return DM_ENDIO_DONE;
}

#endif
