// SPDX-License-Identifier: GPL-2.0-only
/*
 * The way in and out for callers' bios. Nothing here waits: a bio that cannot
 * get a request joins the deferred list, which is retried until it is empty.
 */

#include "cache/io/map.h"
#include "dm/target.h"

/* A device store asks for two flushes: one for the origin, and this one for itself. */
#define STORE_FLUSH 1

int rf_map_to_origin(struct rf_cache *cache, struct bio *bio)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->route = RF_ROUTE_ORIGIN;
	bio_set_dev(bio, cache->origin);
	rf_origin_begin(cache, &per_bio->origin, bio, false, false);
	return DM_MAPIO_REMAPPED;
}

static int dispatch(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		    struct rf_range range)
{
	if (bio_op(bio) == REQ_OP_READ)
		return rf_map_read(cache, bio, per_bio, range);
	if (bio_op(bio) == REQ_OP_WRITE)
		return rf_map_write(cache, bio, per_bio, range);
	return rf_map_discard(cache, bio);
}

static void map_deferred(struct work_struct *work)
{
	struct rf_cache *cache = container_of(work, struct rf_cache, deferred.work.work);
	struct bio_list bios;
	struct bio *bio;

	spin_lock_irq(&cache->deferred.lock);
	bios = cache->deferred.bios;
	bio_list_init(&cache->deferred.bios);
	spin_unlock_irq(&cache->deferred.lock);

	while ((bio = bio_list_pop(&bios))) {
		/* Undoes what a trip to the store has left behind. */
		bio_set_dev(bio, cache->origin);
		if (dispatch(cache, bio, rf_per_bio(bio), rf_bio_blocks(cache, bio)) ==
		    DM_MAPIO_REMAPPED)
			dm_submit_bio_remap(bio, NULL);
		cond_resched();
	}
}

void rf_map_init(struct rf_cache *cache)
{
	spin_lock_init(&cache->deferred.lock);
	INIT_DELAYED_WORK(&cache->deferred.work, map_deferred);
}

void rf_map_later(struct rf_cache *cache, struct bio *bio)
{
	unsigned long flags;

	/* Once the lock is dropped, @bio may end and the cache go away. */
	spin_lock_irqsave(&cache->deferred.lock, flags);
	bio_list_add(&cache->deferred.bios, bio);
	queue_delayed_work(cache->io_queue, &cache->deferred.work, 1);
	spin_unlock_irqrestore(&cache->deferred.lock, flags);
}

void rf_read_again(struct rf_cache *cache, struct bio *bio)
{
	rf_per_bio(bio)->lookup = true;
	rf_map_later(cache, bio);
}

/*
 * Takes the odd piece first. Then all that comes back is a whole number of
 * full pieces, and the experts are told the same size for every block.
 */
static struct rf_range accept_piece(struct rf_cache *cache, struct bio *bio, struct rf_range range)
{
	range.count = (range.count - 1) % cache->max_blocks + 1;
	dm_accept_partial_bio(bio,
			      rf_block_sector(cache, rf_range_end(range)) - bio->bi_iter.bi_sector);
	return range;
}

static int receive(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio)
{
	struct rf_range range = rf_bio_blocks(cache, bio);
	bool write = bio_op(bio) == REQ_OP_WRITE;

	per_bio->size = min_t(u32, range.count, RF_MAX_REQUEST_BLOCKS);
	if (unlikely(range.count > cache->max_blocks))
		range = accept_piece(cache, bio, range);
	if (!write)
		rf_count(cache, RF_CALLER_READ_BYTES, bio->bi_iter.bi_size);
	rf_comparison_request(&cache->comparison, range);
	if (unlikely(cache->alignment.length_mask))
		per_bio->realigned = rf_realign(bio, cache->alignment);
	per_bio->lookup = rf_mode(cache) == RF_MODE_PASSTHROUGH;
	per_bio->access = write ? RF_ACCESS_WRITE : 0;
	if (!per_bio->lookup && rf_advice_wants(&cache->advice, range) &&
	    rf_advice_observe(cache, range, write))
		per_bio->access |= RF_ACCESS_DECLINE;
	return dispatch(cache, bio, per_bio, range);
}

static struct rf_cache *cache_of(struct dm_target *ti)
{
	return ((struct rf_target *)ti->private)->cache;
}

int rf_map(struct dm_target *ti, struct bio *bio)
{
	struct rf_cache *cache = cache_of(ti);
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->route = RF_ROUTE_NONE;
	per_bio->realigned = NULL;
	/* Nobody would poll for the clones, or for a bio that is sent a second time. */
	bio_clear_polled(bio);

	if (unlikely(!bio->bi_iter.bi_size)) {
		if (dm_bio_get_target_bio_nr(bio) != STORE_FLUSH)
			return rf_map_to_origin(cache, bio);
		rf_dirty_end_when_durable(cache, bio);
		return DM_MAPIO_SUBMITTED;
	}

	switch (bio_op(bio)) {
	case REQ_OP_READ:
	case REQ_OP_WRITE:
		return receive(cache, bio, per_bio);
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		return rf_map_discard(cache, bio);
	default:
		return DM_MAPIO_KILL;
	}
}

int rf_end_io(struct dm_target *ti, struct bio *bio, blk_status_t *status)
{
	struct rf_cache *cache = cache_of(ti);
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	if (per_bio->route == RF_ROUTE_STORE) {
		if (rf_hit_ended(cache, bio, per_bio, *status) == DM_ENDIO_INCOMPLETE)
			return DM_ENDIO_INCOMPLETE;
	} else if (per_bio->route == RF_ROUTE_ORIGIN) {
		rf_origin_end(cache, &per_bio->origin, bio);
	}
	if (unlikely(per_bio->realigned))
		rf_realign_end(per_bio->realigned, bio, !*status);
	return DM_ENDIO_DONE;
}
