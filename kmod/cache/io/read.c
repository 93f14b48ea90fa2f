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

#include "cache/io/driver.h"
#include "cache/io/fill.h"
#include "cache/io/read.h"
#include "cache/io/verify.h"
#include "compat/compat.h"
#include "store/device.h"

static void find_block(struct rf_plan *plan, u32 pos)
{
	bool clean_too = rf_request_of(plan)->careful &&
			 rf_mode(rf_plan_io(plan)->common) != RF_MODE_PASSTHROUGH;
	int state = rf_plan_lookup(plan, pos);

	if (state & RF_SLOT_VALID && (state & RF_SLOT_DIRTY || clean_too)) {
		plan->cells[pos].flags |= RF_CELL_STORE;
	} else {
		rf_cell_unpin(plan, pos);
		plan->cells[pos].flags |= RF_CELL_ORIGIN;
	}
}

static void find_blocks_and_read(struct rf_request *request)
{
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), find_block);
	rf_count(rf_request_io(request)->common, RF_BYPASSES,
		 rf_plan_count(&request->plan, RF_CELL_ORIGIN));
	rf_fill_start(request);
}

/*
 * Goes round the cache, except for dirty blocks: the origin has only their old bytes.
 * A careful read takes the clean ones too, to learn whether the store is to blame.
 */
static noinline int look_up(struct rf_io *io, struct bio *bio, struct rf_range range)
{
	bool careful = rf_per_bio(bio)->careful;
	struct rf_request *request;

	if (!careful && !rf_dirty_count(io->dirty)) {
		rf_count(io->common, RF_READ_MISSES, range.count);
		rf_count(io->common, RF_BYPASSES, range.count);
		return rf_io_to_origin(io, bio);
	}

	request = rf_request_get(io, bio, range);
	if (!request) {
		rf_io_defer(io, bio);
		return DM_MAPIO_SUBMITTED;
	}
	request->lookup = true;
	request->careful = careful;
	if (careful)
		rf_request_lock(request, range, find_blocks_and_read);
	else
		find_blocks_and_read(request);
	return DM_MAPIO_SUBMITTED;
}

/* Whether a hit can do without a request. Part of a block cannot be verified by itself. */
static bool can_serve_directly(const struct rf_io *io, const struct bio *bio)
{
	return IS_ALIGNED(bio->bi_iter.bi_sector | bio_sectors(bio), rf_sectors(io->common, 1)) ||
	       !rf_has_sums(io->sums);
}

/* Takes over the pins of @hit. */
static __always_inline int serve_hit(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
				     struct rf_slot_run hit)
{
	u32 offset = rf_block_offset(io->common, bio->bi_iter);
	struct rf_store *store = io->store;

	if (rf_store_takes_bios(store)) {
		per_bio->route = RF_ROUTE_STORE;
		per_bio->store.iter = bio->bi_iter;
		per_bio->store.hit = hit;
		per_bio->store.ticket = rf_traffic_begin(&store->traffic, READ);
		if (io->sums->sets)
			rf_sums_prefetch(io->sums, hit);
		bio->bi_iter.bi_sector = rf_store_sector(store, hit.first) + to_sector(offset);
		/* A device may fail read-ahead at will, which would count against it. */
		bio->bi_opf &= ~REQ_RAHEAD;
		bio_set_dev(bio, store->bdev);
		return DM_MAPIO_REMAPPED;
	}

	if (rf_store_in_memory(store))
		rf_store_copy_out(store, hit.first, offset, bio, bio->bi_iter);
	rf_slots_unpin(io->index, hit);
	rf_count(io->common, RF_READ_HITS, hit.count);
	if (!rf_store_in_memory(store))
		return rf_io_to_origin(io, bio);
	bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}

/* After -EIO the slots are given up. After -EILSEQ a careful read is to judge them. */
static void read_hit_again(struct rf_io *io, struct bio *bio, int err)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);
	struct rf_slot_run hit = per_bio->store.hit;
	u32 i;

	if (err == -EIO) {
		for (i = 0; i < hit.count; i++)
			rf_slot_invalidate(io->index, rf_slot_add(hit.first, i));
		rf_io_store_error(io);
	}
	rf_slots_unpin(io->index, hit);

	rf_io_take_back(bio);
	bio->bi_iter = per_bio->store.iter;
	bio->bi_status = BLK_STS_OK;
	rf_io_read_again(io, bio, err == -EILSEQ);
}

static void accept_hit(struct rf_io *io, struct rf_slot_run hit)
{
	rf_count(io->common, RF_READ_HITS, hit.count);
	rf_slots_unpin(io->index, hit);
}

static void verify_hit_in_worker(struct rf_io *io, struct bio *bio)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);
	int err = rf_verify_hit(io, bio, per_bio->store.iter, per_bio->store.hit, true);

	if (err) {
		read_hit_again(io, bio, err);
		return;
	}
	accept_hit(io, per_bio->store.hit);
	bio_endio(bio);
}

int rf_read_hit_ended(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio)
{
	int err = 0;

	rf_traffic_end(&io->store->traffic, per_bio->store.ticket);
	if (unlikely(bio->bi_status))
		err = rf_is_device_failure(bio->bi_status) ? -EIO : -EINVAL;
	else if (unlikely(!rf_store_trusted(io->store)))
		err = -EIO;
	else if (rf_has_sums(io->sums))
		err = rf_verify_hit(io, bio, per_bio->store.iter, per_bio->store.hit, false);

	if (likely(!err)) {
		accept_hit(io, per_bio->store.hit);
		return DM_ENDIO_DONE;
	}
	if (err == -EAGAIN)
		return rf_io_end_later(io, bio, verify_hit_in_worker);
	read_hit_again(io, bio, err);
	return DM_ENDIO_INCOMPLETE;
}

static void wake_fetchers(struct rf_io *io, const struct rf_advice *advice)
{
	if (advice->has_successor)
		rf_task_wake(io->successor_task, 1);
	if (advice->wanted_allowed)
		rf_task_wake(io->index->refetcher, 0);
}

/* The caller's read goes first, but may end at any time after that, and the cache with it. */
static void start_plan(struct rf_plan *plan, const struct rf_advice *advice)
{
	struct rf_request *fetch = NULL;

	if (advice->after.range.count)
		fetch = rf_fill_plan_fetch(rf_plan_io(plan), advice->after, rf_request_of(plan)->bio);
	wake_fetchers(rf_plan_io(plan), advice);
	if (rf_plan_count(plan, RF_CELL_STORE) == plan->range.count)
		rf_fill_gather_hits(rf_request_of(plan));
	else
		rf_fill_start(rf_request_of(plan));
	if (fetch)
		rf_fill_start(fetch);
}

/* The read began with the slots of @hit. @next has the block after those, if that was accessed. */
static int start_request(struct rf_plan *next, struct bio *bio, struct rf_slot_run hit)
{
	struct rf_io *io = rf_plan_io(next);
	struct rf_range range = rf_bio_blocks(io->common, bio);
	struct rf_request *request = rf_request_get(io, bio, range);
	u32 accessed = hit.count;
	struct rf_advice advice;
	struct rf_plan *plan;

	if (!request) {
		rf_slots_unpin(io->index, hit);
		rf_cells_unpin(next);
		rf_per_bio(bio)->lookup = true;
		return look_up(io, bio, range);
	}
	rf_plan_for_bio(&request->plan, rf_per_bio(bio));
	rf_driver_take_pins(&request->plan, 0, hit);
	request->plan.outcome = next->outcome;
	if (next->cells->flags)
		accessed += rf_plan_move(&request->plan, next).count;

	plan = rf_plan_read(&request->plan, accessed, io->common->nr_blocks, &advice);
	if (plan != &request->plan)
		rf_request_free(request);
	start_plan(plan, &advice);
	return DM_MAPIO_SUBMITTED;
}

/* Under the shard's lock: accesses the one block of @next. */
static void access_next(struct rf_plan *next, struct rf_index_shard *shard, bool first)
{
	unsigned int flags = next->access | (first ? 0 : rf_plan_same_line(next, next->range.first));
	struct rf_index *index = rf_plan_io(next)->index;
	struct rf_cell *cell = next->cells;

	rf_shard_access(shard->engine, next->range.first, next->size, flags, &next->outcome);
	if (!rf_is_plain_hit(&next->outcome) || rf_plan_is_gap(next, next->outcome.slot)) {
		rf_plan_follow_read(next, 0);
		return;
	}
	cell->slot = rf_slot_of(shard, next->outcome.slot);
	cell->flags = RF_CELL_PINNED | rf_cell_source(rf_slot_pin(index, cell->slot));
}

/* The same. If that block continues @hit, and the planner need not hear of it, it moves there. */
static bool extend_hit(struct rf_slot_run *hit, struct rf_plan *next, struct rf_index_shard *shard)
{
	struct rf_cell *cell = next->cells;

	access_next(next, shard, !hit->count);
	if (!hit->count)
		hit->first = cell->slot;
	if ((cell->flags & (RF_CELL_STORE | RF_CELL_FIRST_USE)) != RF_CELL_STORE ||
	    cell->slot != rf_slot_add(hit->first, hit->count))
		return false;
	cell->flags = 0;
	hit->count++;
	return true;
}

/* Goes on block by block from the repeats in @hit, up to @run blocks. Unlocks the shard. */
static noinline int read_on(struct rf_io *io, struct bio *bio, struct rf_index_shard *shard,
			    struct rf_slot_run hit, u32 run, bool valid)
	__releases(&shard->lock)
{
	struct rf_range range = rf_bio_blocks(io->common, bio);
	struct rf_per_bio *per_bio = rf_per_bio(bio);
	struct rf_cell cell = {};
	struct rf_plan next = {
		.driver = &io->driver,
		.cells = &cell,
		.range.count = 1,
		.shard = shard - io->index->shards,
	};

	per_bio->access |= rf_planner_continues(io->driver.planner, range.first);
	rf_plan_for_bio(&next, per_bio);
	do
		next.range.first = rf_block_add(range.first, hit.count);
	while (hit.count < run && extend_hit(&hit, &next, shard));
	spin_unlock(&shard->lock);

	if (valid && hit.count == range.count && can_serve_directly(io, bio))
		return serve_hit(io, bio, per_bio, hit);
	return start_request(&next, bio, hit);
}

int rf_read_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		struct rf_range range)
{
	struct rf_index_shard *shard;
	struct rf_slot_run hit;
	bool valid;
	u32 run;

	if (unlikely(per_bio->lookup))
		return look_up(io, bio, range);

	shard = rf_route(io->index, range.first, range.count, &run);
	spin_lock(&shard->lock);
	hit = rf_pin_repeats(io->index, shard, range.first, run, &valid);
	if (!valid || hit.count < range.count || !can_serve_directly(io, bio))
		return read_on(io, bio, shard, hit, run, valid);
	spin_unlock(&shard->lock);
	return serve_hit(io, bio, per_bio, hit);
}
