// SPDX-License-Identifier: GPL-2.0-only
/* Every bio for the origin passes through here twice. Nothing is locked. */

#include <linux/sched/clock.h>

#include "compat/compat.h"
#include "cache/cache.h"

static bool moves_data(const struct rf_origin_io *io, struct bio *bio)
{
	return io->bytes && (bio_op(bio) == REQ_OP_READ || bio_op(bio) == REQ_OP_WRITE);
}

void rf_origin_begin(struct rf_cache *cache, struct rf_origin_io *io, struct bio *bio,
		     bool background, bool speculative)
{
	io->sector = bio->bi_iter.bi_sector;
	io->bytes = bio->bi_iter.bi_size;
	io->background = background;
	io->speculative = speculative || bio->bi_opf & REQ_RAHEAD;
	io->start_ns = bio_op(bio) == REQ_OP_READ ? local_clock() : 0;

	if (moves_data(io, bio))
		rf_count(cache, bio_op(bio) == REQ_OP_READ ? RF_ORIGIN_READS : RF_ORIGIN_WRITES, 1);
	if (bio_op(bio) == REQ_OP_READ)
		rf_count(cache, RF_ORIGIN_READ_BYTES, io->bytes);
	if (!background)
		atomic_inc(&cache->load.in_flight);
}

static void note_status(struct rf_cache *cache, const struct rf_origin_io *io, struct bio *bio)
{
	if (!bio->bi_status) {
		if (moves_data(io, bio))
			rf_health_clear(cache, RF_ORIGIN_FAILED);
	} else if (!io->speculative && bio->bi_status != BLK_STS_NOTSUPP &&
		   rf_is_device_failure(bio->bi_status)) {
		rf_count(cache, RF_ORIGIN_ERRORS, 1);
		rf_health_set(cache, RF_ORIGIN_FAILED);
	}
}

void rf_origin_end(struct rf_cache *cache, const struct rf_origin_io *io, struct bio *bio)
{
	note_status(cache, io, bio);
	rf_advice_time(cache, io, !bio->bi_status && io->start_ns && io->bytes, local_clock());
	if (!io->background) {
		WRITE_ONCE(cache->load.last_end, jiffies);
		atomic_dec(&cache->load.in_flight);
	}
}

unsigned long rf_origin_until_idle(const struct rf_cache *cache, unsigned int ms)
{
	unsigned long wanted = msecs_to_jiffies(ms), idle = 0;

	if (!atomic_read(&cache->load.in_flight))
		idle = jiffies - READ_ONCE(cache->load.last_end);
	return idle < wanted ? wanted - idle : 0;
}
