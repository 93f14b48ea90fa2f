// SPDX-License-Identifier: GPL-2.0-only
/*
 * Planning a read, and the hit path.
 *
 * A read makes its accesses as it arrives. While its slots are valid and in a
 * row, all that it notes is the first and their number. If that lasts to its
 * end, it allocates nothing and shares only its own shard and slots with other
 * CPUs. Otherwise it gets a request, which is left to fill.c.
 *
 * Reads are counted as they end, by where their data really came from.
 */

#include "compat/compat.h"
#include "store/metadata.h"
#include "cache/io/map.h"

static u32 source_of(int state)
{
	return state & RF_SLOT_VALID ? RF_CELL_STORE : RF_CELL_ORIGIN;
}

static __always_inline void access_block(struct rf_plan *plan, struct rf_cache_shard *shard,
					 u32 index)
{
	int state = rf_plan_access(plan, shard, index, 0);

	plan->cells[index].flags |= source_of(state);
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
static noinline int look_up(struct rf_cache *cache, struct bio *bio, struct rf_range range)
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

static __always_inline void unpin_hit(struct rf_cache *cache, struct rf_slot_run hit)
{
	u32 i;

	for (i = 0; i < hit.count; i++)
		rf_slot_unpin(cache, rf_slot_add(hit.first, i));
}

/* Takes over the pins of @hit. */
static __always_inline int serve_hit(struct rf_cache *cache, struct bio *bio,
				     struct rf_per_bio *per_bio, struct rf_slot_run hit)
{
	u32 offset = rf_block_offset(cache, bio->bi_iter);
	const struct rf_store *store = cache->store;

	if (store->kind == RF_STORE_DEVICE) {
		per_bio->route = RF_ROUTE_STORE;
		per_bio->store.iter = bio->bi_iter;
		per_bio->store.flags = bio->bi_flags;
		per_bio->store.hit = hit;
		bio->bi_iter.bi_sector = rf_store_sector(store, hit.first) + to_sector(offset);
		/* A device may fail read-ahead at will, which would count against it. */
		bio->bi_opf &= ~REQ_RAHEAD;
		bio_set_dev(bio, store->bdev);
		return DM_MAPIO_REMAPPED;
	}

	if (store->kind == RF_STORE_RAM)
		rf_ram_read(store, hit.first, offset, bio, bio->bi_iter);
	unpin_hit(cache, hit);
	rf_count(cache, RF_READ_HITS, hit.count);
	if (store->kind == RF_STORE_VIRTUAL)
		return rf_map_to_origin(cache, bio);
	bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}

static noinline int hit_failed(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
			       blk_status_t status)
{
	struct rf_slot_run hit = per_bio->store.hit;
	u32 i;

	if (!status || rf_is_device_failure(status)) {
		for (i = 0; i < hit.count; i++)
			rf_slot_invalidate(cache, rf_slot_add(hit.first, i));
		rf_health_store_error(cache);
	}
	unpin_hit(cache, hit);

	per_bio->route = RF_ROUTE_NONE;
	/* Undoes what the store did to it. A split leaves no completions remaining. */
	bio->bi_iter = per_bio->store.iter;
	bio->bi_flags = per_bio->store.flags;
	atomic_set(&bio->__bi_remaining, 1);
	bio->bi_status = BLK_STS_OK;
	rf_read_again(cache, bio);
	return DM_ENDIO_INCOMPLETE;
}

int rf_hit_ended(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		 blk_status_t status)
{
	if (unlikely(status || !rf_store_trusted(cache->store)))
		return hit_failed(cache, bio, per_bio, status);
	rf_count(cache, RF_READ_HITS, per_bio->store.hit.count);
	unpin_hit(cache, per_bio->store.hit);
	return DM_ENDIO_DONE;
}

/*
 * Under the shard's lock: accesses and pins the repeats from @block on, in one
 * go. Their slots may be empty, and *@valid says whether none is.
 */
static __always_inline struct rf_slot_run pin_repeats(struct rf_cache *cache,
						      struct rf_cache_shard *shard,
						      rf_block_t block, u32 most, bool *valid)
{
	struct rf_slot_run run = {};
	int state = RF_SLOT_VALID;
	u32 i;

	if (!trace_refetch_hit_enabled())
		run = rf_shard_repeat(shard->engine, block, most);
	run.first = rf_slot_of(shard, run.first);
	for (i = 0; i < run.count; i++)
		state &= rf_slot_pin(cache, rf_slot_add(run.first, i));
	*valid = state;
	return run;
}

static void note_pinned(struct rf_plan *plan, u32 index, struct rf_slot_run run)
{
	u32 i;

	for (i = 0; i < run.count; i++) {
		rf_slot_t slot = rf_slot_add(run.first, i);

		plan->cells[index + i] = (struct rf_cell){
			slot, RF_CELL_PINNED | source_of(rf_slot_state(plan->cache, slot))
		};
	}
}

static void access_from(struct rf_plan *plan, u32 index)
{
	while (index < plan->range.count) {
		rf_block_t block = rf_plan_block(plan, index);
		struct rf_cache_shard *shard;
		struct rf_slot_run hit;
		u32 run, end;
		bool valid;

		shard = rf_route(plan->cache, block, plan->range.count - index, &run);
		end = index + run;
		spin_lock(&shard->lock);
		hit = pin_repeats(plan->cache, shard, block, run, &valid);
		note_pinned(plan, index, hit);
		for (index += hit.count; index < end; index++)
			access_block(plan, shard, index);
		spin_unlock(&shard->lock);
	}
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

/* The read began with the slots of @hit. @next has the block after those, if that was accessed. */
static int start_request(struct rf_plan *next, struct bio *bio, struct rf_slot_run hit)
{
	struct rf_cache *cache = next->cache;
	struct rf_range range = rf_bio_blocks(cache, bio);
	struct rf_request *request = rf_request_get(cache, bio, range), *wider;
	u32 accessed = hit.count;

	if (!request) {
		unpin_hit(cache, hit);
		rf_plan_unpin_all(next);
		rf_per_bio(bio)->lookup = true;
		return look_up(cache, bio, range);
	}
	rf_plan_for_bio(&request->plan, rf_per_bio(bio));
	note_pinned(&request->plan, 0, hit);
	if (next->cells->flags)
		accessed += move_plan(request, next).count;
	access_from(&request->plan, accessed);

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

/* Under the shard's lock: accesses the block of @next. If that continues @hit, it moves there. */
static bool extend_hit(struct rf_slot_run *hit, struct rf_plan *next, struct rf_cache_shard *shard)
{
	struct rf_cell *cell = next->cells;

	access_block(next, shard, 0);
	if (!hit->count)
		hit->first = cell->slot;
	if (!(cell->flags & RF_CELL_STORE) || cell->slot != rf_slot_add(hit->first, hit->count))
		return false;
	cell->flags = 0;
	hit->count++;
	return true;
}

/* Goes on block by block from the repeats in @hit, up to @run blocks. Unlocks the shard. */
static noinline int read_on(struct rf_cache *cache, struct bio *bio, struct rf_cache_shard *shard,
			    struct rf_slot_run hit, u32 run, bool valid)
	__releases(&shard->lock)
{
	struct rf_range range = rf_bio_blocks(cache, bio);
	struct rf_per_bio *per_bio = rf_per_bio(bio);
	struct rf_cell cell = {};
	struct rf_plan next = { .cache = cache, .cells = &cell, .range.count = 1 };

	rf_plan_for_bio(&next, per_bio);
	do
		next.range.first = rf_block_add(range.first, hit.count);
	while (hit.count < run && extend_hit(&hit, &next, shard));
	spin_unlock(&shard->lock);

	if (valid && hit.count == range.count)
		return serve_hit(cache, bio, per_bio, hit);
	return start_request(&next, bio, hit);
}

int rf_map_read(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		struct rf_range range)
{
	struct rf_cache_shard *shard;
	struct rf_slot_run hit;
	bool valid;
	u32 run;

	if (unlikely(per_bio->lookup))
		return look_up(cache, bio, range);

	shard = rf_route(cache, range.first, range.count, &run);
	spin_lock(&shard->lock);
	hit = pin_repeats(cache, shard, range.first, run, &valid);
	if (!valid || hit.count < range.count)
		return read_on(cache, bio, shard, hit, run, valid);
	spin_unlock(&shard->lock);
	return serve_hit(cache, bio, per_bio, hit);
}
