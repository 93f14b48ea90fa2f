// SPDX-License-Identifier: GPL-2.0-only
/*
 * Discards and write-zeroes. Each drops the clean blocks that it touches and
 * goes to the origin, all under the range lock.
 *
 * Those that are large, or meet dirty blocks, go through an ordered workqueue.
 * There they keep the cleaner out, whose write could otherwise land after
 * theirs. A dirty block is dropped only when the origin's new state is durable.
 */

#include <linux/sizes.h>

#include "cache/io/map.h"

/* A series starts to clear ahead after this many visits for each block of the cache. */
#define PATIENCE 8
#define MIN_PATIENCE_BLOCKS SZ_1M

static struct rf_range blocks_of(const struct rf_request *request)
{
	return rf_bio_blocks(request->plan.cache, request->bio);
}

static void passed_on(struct rf_request *request)
{
	rf_request_end(request, request->origin_status);
}

static void pass_on(struct rf_request *request)
{
	rf_request_pass_on(request);
	rf_request_then(request, passed_on);
}

static void wake(struct rf_request *request)
{
	complete(request->context);
}

static bool is_vacant(struct rf_cache *cache, u64 start, u64 end)
{
	return start >= atomic64_read(&cache->vacant_start) &&
	       end <= atomic64_read(&cache->vacant_end);
}

/*
 * The block layer cuts the discard of a whole disk into thousands of bios, and
 * each would cost a walk over the cache. So a long series also drops the clean
 * blocks as far ahead as it has come, and later bios find their range vacant.
 */
static void clear_ahead(struct rf_cache *cache, u64 start, u64 end)
{
	struct rf_discard_series *series = &cache->series;

	/* Unaligned neighbours share a block. */
	if (start != series->end && start + 1 != series->end)
		*series = (struct rf_discard_series){ .start = start };
	series->end = end;
	if (is_vacant(cache, start, end))
		return;

	series->effort += min_t(u64, end - start, cache->capacity);
	if (series->effort < max_t(u64, (u64)PATIENCE * cache->capacity, MIN_PATIENCE_BLOCKS))
		return;

	/* The shards' locks order this before any admission that the walk does not see. */
	end += end - series->start;
	atomic64_set(&cache->vacant_start, start);
	atomic64_set(&cache->vacant_end, end);
	if (rf_residents_drop_clean(cache, start, end))
		atomic64_set(&cache->vacant_end, 0);
	if (!is_vacant(cache, start, end))
		series->effort = 0;
}

static bool note_slot(struct rf_cache *cache, struct rf_cache_shard *shard,
		      const struct rf_resident *resident, void *context)
{
	if (resident->dirty)
		*(struct rf_cell *)context = (struct rf_cell){ rf_slot_of(shard, resident->slot),
							       RF_CELL_STORE };
	return true;
}

/* Zeroes sectors within one block in its slot, if it is dirty. It cannot be evicted or cleaned. */
static int zero_part(struct rf_cache *cache, sector_t start, sector_t end)
{
	u64 nr = start >> cache->shift;
	struct rf_cell cell = {};
	int err;

	if (start >= end)
		return 0;
	rf_residents_visit(cache, nr, nr + 1, note_slot, &cell);
	if (!cell.flags)
		return 0;

	err = blkdev_issue_zeroout(cache->store->bdev,
				   rf_store_sector(cache->store, cell.slot) + start -
					   rf_block_sector(cache, nr),
				   end - start, GFP_NOIO, 0);
	if (err)
		rf_health_store_error(cache);
	while (!err && !rf_dirty_log(cache, rf_to_block(nr), cell.slot))
		err = rf_dirty_commit(cache);
	return err;
}

static bool unlog(struct rf_cache *cache, struct rf_cache_shard *shard,
		  const struct rf_resident *resident, void *again)
{
	if (resident->dirty && !rf_dirty_unlog(cache, rf_slot_of(shard, resident->slot), 0))
		*(bool *)again = true;
	return true;
}

static int forget_dirty(struct rf_cache *cache, u64 start, u64 end)
{
	int err = blkdev_issue_flush(cache->origin);
	bool again = true;

	while (!err && again) {
		again = false;
		rf_residents_visit(cache, start, end, unlog, &again);
		err = rf_dirty_commit(cache);
	}
	if (!err)
		rf_residents_drop_all(cache, start, end);
	return err;
}

/* The origin has done its part. Blocks that are only partly covered stay dirty. */
static int settle_dirty(struct rf_cache *cache, struct bio *bio)
{
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	sector_t inner_start = min_t(sector_t, round_up(start, BIT_ULL(cache->shift)), end);
	sector_t inner_end = max_t(sector_t, round_down(end, BIT_ULL(cache->shift)), inner_start);
	int err = 0;

	if (bio_op(bio) == REQ_OP_WRITE_ZEROES)
		err = zero_part(cache, start, inner_start) ?: zero_part(cache, inner_end, end);
	return err ?: forget_dirty(cache, inner_start >> cache->shift, inner_end >> cache->shift);
}

static void discard_patiently(struct work_struct *work)
{
	struct rf_request *request = container_of(work, struct rf_request, discard_work);
	struct rf_range range = blocks_of(request);
	u64 start = rf_range_start(range), end = rf_range_end(range);
	struct rf_cache *cache = request->plan.cache;
	DECLARE_COMPLETION_ONSTACK(done);
	blk_status_t status;

	mutex_lock(&cache->cleaner.mutex);
	request->context = &done;
	rf_request_lock(request, range, wake);
	wait_for_completion_io(&done);

	clear_ahead(cache, start, end);
	if (is_vacant(cache, start, end) || !rf_residents_drop_clean(cache, start, end)) {
		mutex_unlock(&cache->cleaner.mutex);
		pass_on(request);
		return;
	}

	rf_request_pass_on(request);
	rf_request_then(request, wake);
	wait_for_completion_io(&done);
	status = request->origin_status ?: errno_to_blk_status(settle_dirty(cache, request->bio));
	mutex_unlock(&cache->cleaner.mutex);
	rf_request_end(request, status);
}

static void queue_patiently(struct rf_request *request)
{
	INIT_WORK(&request->discard_work, discard_patiently);
	queue_work(request->plan.cache->discard_queue, &request->discard_work);
}

static void discard_small(struct rf_request *request)
{
	struct rf_range range = blocks_of(request);

	if (rf_residents_drop_clean(request->plan.cache, rf_range_start(range),
				    rf_range_end(range))) {
		rf_request_unlock(request);
		queue_patiently(request);
	} else {
		pass_on(request);
	}
}

int rf_map_discard(struct rf_cache *cache, struct bio *bio)
{
	struct rf_request *request = rf_request_get(cache, bio, (struct rf_range){});

	/* After an error, dm asks this device whether it can still do such things. */
	bio_set_dev(bio, cache->origin);
	if (!request)
		rf_map_later(cache, bio);
	else if (blocks_of(request).count > RF_LOCK_ROUND)
		queue_patiently(request);
	else
		rf_request_lock(request, blocks_of(request), discard_small);
	return DM_MAPIO_SUBMITTED;
}
