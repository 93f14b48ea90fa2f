// SPDX-License-Identifier: GPL-2.0-only
/*
 * Planning a read, and the hit path.
 *
 * A read makes its accesses as it arrives. If every slot is valid it takes no
 * range lock: all that it shares with other CPUs is its own shard and slots.
 * Whatever else it needs is left to fill.c.
 *
 * Reads are counted as they end, by where their data really came from.
 */

#include "target/map.h"

/* A read of up to so many blocks is planned on the stack. */
#define SMALL_READ 16

static __always_inline void access_block(struct rf_plan *plan, struct rf_cache_shard *shard,
					 u32 index)
{
	int state = rf_plan_access(plan, shard, index, 0);

	plan->cells[index].flags |= state & RF_SLOT_VALID ? RF_CELL_STORE : RF_CELL_ORIGIN;
}

static void find_dirty_block(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	int state = rf_plan_lookup(plan, shard, index);

	if (state & RF_SLOT_DIRTY && state & RF_SLOT_VALID) {
		plan->cells[index].flags |= RF_CELL_STORE;
	} else {
		rf_plan_unpin(plan, index);
		plan->cells[index].flags |= RF_CELL_ORIGIN;
	}
}

/* Goes round the cache, except for dirty blocks: the origin has only their old bytes. */
static int look_up(struct rf_cache *cache, struct bio *bio, struct rf_range range)
{
	struct rf_request *request;

	if (!rf_dirty_count(cache)) {
		rf_count(cache, RF_READ_MISSES, range.count);
		rf_count(cache, RF_BYPASSES, range.count);
		return rf_map_to_origin(cache, bio);
	}

	request = rf_request_get(cache, bio, range);
	if (!request) {
		rf_map_later(cache, bio);
		return DM_MAPIO_SUBMITTED;
	}
	request->lookup = true;
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), find_dirty_block);
	rf_count(cache, RF_BYPASSES, rf_plan_count(&request->plan, RF_CELL_ORIGIN));
	rf_fill_start(request);
	return DM_MAPIO_SUBMITTED;
}

/* Whether every block is valid, in one run of slots. */
static bool is_plain_hit(const struct rf_plan *plan)
{
	u32 first = rf_slot_nr(plan->cells[0].slot), i;

	for (i = 0; i < plan->range.count; i++)
		if (!(plan->cells[i].flags & RF_CELL_STORE) ||
		    rf_slot_nr(plan->cells[i].slot) != first + i)
			return false;
	return true;
}

static void unpin_hit(struct rf_cache *cache, rf_slot_t first, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++)
		rf_slot_unpin(cache, rf_slot_add(first, i));
}

/* Takes over the pins of the @count slots from @first. */
static __always_inline int serve_hit(struct rf_cache *cache, struct bio *bio,
				     struct rf_per_bio *per_bio, rf_slot_t first, u32 count)
{
	u32 offset = rf_block_offset(cache, bio->bi_iter);
	const struct rf_store *store = cache->store;

	if (store->kind == RF_STORE_DEVICE) {
		per_bio->route = RF_ROUTE_STORE;
		per_bio->hit.iter = bio->bi_iter;
		per_bio->hit.flags = bio->bi_flags;
		per_bio->hit.slot = first;
		per_bio->hit.count = count;
		bio->bi_iter.bi_sector = rf_store_sector(store, first) + to_sector(offset);
		/* A device may fail read-ahead at will, which would count against it. */
		bio->bi_opf &= ~REQ_RAHEAD;
		bio_set_dev(bio, store->bdev);
		return DM_MAPIO_REMAPPED;
	}

	if (store->kind == RF_STORE_RAM)
		rf_ram_read(store, first, offset, bio, bio->bi_iter);
	unpin_hit(cache, first, count);
	rf_count(cache, RF_READ_HITS, count);
	if (store->kind == RF_STORE_VIRTUAL)
		return rf_map_to_origin(cache, bio);
	bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}

static noinline int hit_failed(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio)
{
	u32 i;

	for (i = 0; i < per_bio->hit.count; i++)
		rf_slot_invalidate(cache, rf_slot_add(per_bio->hit.slot, i));
	unpin_hit(cache, per_bio->hit.slot, per_bio->hit.count);

	rf_health_store_error(cache);
	per_bio->route = RF_ROUTE_NONE;
	/* Undoes what the store did to it. A split leaves no completions remaining. */
	bio->bi_iter = per_bio->hit.iter;
	bio->bi_flags = per_bio->hit.flags;
	atomic_set(&bio->__bi_remaining, 1);
	bio->bi_status = BLK_STS_OK;
	rf_read_again(cache, bio);
	return DM_ENDIO_INCOMPLETE;
}

int rf_hit_ended(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		 blk_status_t status)
{
	if (unlikely(status))
		return hit_failed(cache, bio, per_bio);
	rf_count(cache, RF_READ_HITS, per_bio->hit.count);
	unpin_hit(cache, per_bio->hit.slot, per_bio->hit.count);
	return DM_ENDIO_DONE;
}

/* Hands the pins of @plan to @request, whose range contains the plan's. */
static struct rf_run move_plan(struct rf_request *request, struct rf_plan *plan)
{
	struct rf_run run = { rf_range_start(plan->range) - rf_range_start(request->plan.range),
			      plan->range.count };

	memcpy(request->cells + run.first, plan->cells, run.count * sizeof(*plan->cells));
	request->plan.spares_low = plan->spares_low;
	plan->range.count = 0;
	return run;
}

/* A request that reads around the blocks that @plan missed, or NULL. */
static struct rf_request *read_around(struct rf_plan *plan, struct bio *bio)
{
	u64 first = rf_range_start(plan->range), start, end;
	struct rf_run missed = rf_plan_span(plan, RF_CELL_MISSED), own;
	struct rf_cache *cache = plan->cache;
	struct rf_request *request;
	struct rf_range wide;

	start = first + missed.first;
	if (!missed.count || plan->access & RF_ACCESS_DECLINE ||
	    !rf_around_plan(cache->advice.around, rf_range_between(start, start + missed.count),
			    &wide))
		return NULL;

	start = min(rf_range_start(wide), first);
	end = max(min(rf_range_end(wide), cache->nr_blocks), rf_range_end(plan->range));
	request = rf_request_try(cache, bio, rf_range_between(start, end));
	if (!request)
		return NULL;
	request->wide = true;
	own = move_plan(request, plan);

	rf_plan_each(&request->plan, (struct rf_run){ 0, own.first }, rf_plan_admit_ahead);
	own.first += own.count;
	rf_plan_each(&request->plan, (struct rf_run){ own.first, end - start - own.first },
		     rf_plan_admit_ahead);
	return request;
}

/* For a plan on the stack that is no plain hit. */
static int start_request(struct rf_plan *plan, struct bio *bio)
{
	struct rf_request *request = read_around(plan, bio);

	if (!request) {
		request = rf_request_get(plan->cache, bio, plan->range);
		if (!request) {
			rf_plan_unpin_all(plan);
			rf_per_bio(bio)->lookup = true;
			return look_up(plan->cache, bio, plan->range);
		}
		move_plan(request, plan);
	}
	rf_fill_start(request);
	return DM_MAPIO_SUBMITTED;
}

/* read_small() without its loops, for the commonest read of all. */
static int read_one(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		    struct rf_range range)
{
	struct rf_cache_shard *shard = rf_shard_of(cache, range.first);
	struct rf_cell cell = {};
	struct rf_plan plan = { .cache = cache, .cells = &cell, .range = range };

	rf_plan_for_bio(&plan, per_bio);
	spin_lock(&shard->lock);
	access_block(&plan, shard, 0);
	spin_unlock(&shard->lock);
	if (cell.flags & RF_CELL_STORE)
		return serve_hit(cache, bio, per_bio, cell.slot, 1);
	return start_request(&plan, bio);
}

static noinline int read_small(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
			       struct rf_range range)
{
	struct rf_cell cells[SMALL_READ] = {};
	struct rf_plan plan = { .cache = cache, .cells = cells, .range = range };

	rf_plan_for_bio(&plan, per_bio);
	rf_plan_each(&plan, rf_plan_whole(&plan), access_block);
	if (is_plain_hit(&plan))
		return serve_hit(cache, bio, per_bio, cells[0].slot, range.count);
	return start_request(&plan, bio);
}

static noinline int read_large(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
			       struct rf_range range)
{
	struct rf_request *request = rf_request_get(cache, bio, range), *wider;

	if (!request) {
		rf_map_later(cache, bio);
		return DM_MAPIO_SUBMITTED;
	}
	rf_plan_for_bio(&request->plan, per_bio);
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), access_block);
	if (rf_plan_count(&request->plan, RF_CELL_STORE) == range.count) {
		rf_gather_hits(request);
		return DM_MAPIO_SUBMITTED;
	}

	wider = read_around(&request->plan, bio);
	if (wider)
		rf_request_free(request);
	rf_fill_start(wider ?: request);
	return DM_MAPIO_SUBMITTED;
}

int rf_map_read(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio)
{
	struct rf_range range = rf_bio_blocks(cache, bio);

	if (unlikely(per_bio->lookup))
		return look_up(cache, bio, range);
	if (range.count == 1)
		return read_one(cache, bio, per_bio, range);
	if (range.count <= SMALL_READ)
		return read_small(cache, bio, per_bio, range);
	return read_large(cache, bio, per_bio, range);
}
