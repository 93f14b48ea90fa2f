// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes. A write takes the range lock first and makes its accesses under it,
 * so overlapping writes and fills reach both devices in one order.
 *
 * A clean slot is empty while its block is being written, and becomes valid
 * again only if both devices took the data. A dirty block is written in the
 * store alone, whatever the mode: the origin gets it from the cleaner.
 */

#include "cache/io/map.h"

static struct rf_request *request_of(struct rf_plan *plan)
{
	return container_of(plan, struct rf_request, plan);
}

static bool covers_block(struct rf_plan *plan, u32 index)
{
	u64 nr = rf_range_start(plan->range) + index;
	struct bio *bio = request_of(plan)->bio;
	struct rf_cache *cache = plan->cache;

	return bio->bi_iter.bi_sector <= rf_block_sector(cache, nr) &&
	       bio_end_sector(bio) >= min(rf_block_sector(cache, nr + 1), cache->sectors);
}

/* A short last block never becomes dirty: its slot would be wrong if the origin grew. */
static bool make_dirty(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	rf_block_t block = rf_plan_block(plan, index);
	struct rf_cache *cache = plan->cache;

	return rf_block_sector(cache, rf_block_nr(block) + 1) <= cache->sectors &&
	       rf_dirty_mark(cache, shard, block, plan->cells[index].slot);
}

static bool must_drop(const struct rf_cache *cache, enum rf_mode mode, int state)
{
	if (mode == RF_MODE_WRITEAROUND || mode == RF_MODE_PASSTHROUGH)
		return true;
	/* Unlike a device, RAM would show a reader half of a sector. */
	return cache->store->kind == RF_STORE_RAM && state & RF_SLOT_VALID && state & RF_SLOT_PINS;
}

static u32 choose_destination(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index,
			      enum rf_mode mode, int state)
{
	struct rf_cell *cell = &plan->cells[index];
	struct rf_cache *cache = plan->cache;

	if (!(cell->flags & RF_CELL_PINNED))
		return RF_CELL_ORIGIN;
	if (state & RF_SLOT_DIRTY) {
		rf_slot_clear(cache, cell->slot, RF_SLOT_CLEANING);
		return RF_CELL_STORE;
	}
	if (must_drop(cache, mode, state)) {
		rf_block_drop(cache, shard, rf_plan_block(plan, index));
	} else if (state & RF_SLOT_VALID || covers_block(plan, index)) {
		rf_slot_invalidate(cache, cell->slot);
		if (mode == RF_MODE_WRITEBACK && make_dirty(plan, shard, index))
			return RF_CELL_STORE | RF_CELL_DIRTIED;
		return RF_CELL_ORIGIN | RF_CELL_FILL;
	}
	rf_plan_unpin(plan, index);
	return RF_CELL_ORIGIN;
}

static void plan_block(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_cache *cache = plan->cache;
	enum rf_mode mode = rf_mode(cache);
	u32 destination;
	int state;

	if (mode == RF_MODE_PASSTHROUGH) {
		state = rf_plan_lookup(plan, shard, index);
		rf_count(cache, RF_BYPASSES, !(state & RF_SLOT_DIRTY));
	} else {
		bool admit = mode != RF_MODE_WRITEAROUND && covers_block(plan, index);

		state = rf_plan_access(plan, shard, index, admit ? 0 : RF_ACCESS_DECLINE);
	}
	rf_count(cache, state & RF_SLOT_VALID ? RF_WRITE_HITS : RF_WRITE_MISSES, 1);
	destination = choose_destination(plan, shard, index, mode, state);
	plan->cells[index].flags |= destination;
	plan->destinations |= destination;
}

static void end_with_origin(struct rf_request *request)
{
	rf_request_end(request, request->origin_status);
}

static void undo_dirtying(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_cell *cell = &plan->cells[index];

	if (cell->flags & RF_CELL_DIRTIED) {
		rf_dirty_unmark(plan->cache, shard, rf_plan_block(plan, index), cell->slot);
		cell->flags &= ~(RF_CELL_DIRTIED | RF_CELL_STORE);
	}
}

/* The origin can stand in for the store, except for blocks that were dirty already. */
static void store_refused(struct rf_request *request)
{
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), undo_dirtying);
	if (rf_plan_count(&request->plan, RF_CELL_STORE)) {
		rf_request_end(request, BLK_STS_IOERR);
		return;
	}
	rf_request_pass_on(request);
	rf_request_then(request, end_with_origin);
}

static bool log_dirty_blocks(struct rf_plan *plan)
{
	u32 i;

	for (i = 0; i < plan->range.count; i++)
		if (plan->cells[i].flags & RF_CELL_STORE &&
		    !rf_dirty_log(plan->cache, rf_plan_block(plan, i), plan->cells[i].slot))
			return false;
	return true;
}

static void end_dirty_write(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	struct bio *bio = request->bio;

	if (request->origin_status || !(bio->bi_opf & REQ_FUA)) {
		end_with_origin(request);
		return;
	}
	rf_request_free(request);
	rf_dirty_end_when_durable(cache, bio);
}

static void commit_and_log(struct rf_request *request)
{
	do {
		if (rf_dirty_commit(request->plan.cache)) {
			rf_request_end(request, BLK_STS_IOERR);
			return;
		}
	} while (!log_dirty_blocks(&request->plan));
	end_dirty_write(request);
}

static void written(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;

	if (!request->origin_status && !request->store_status)
		rf_plan_validate(plan, RF_CELL_FILL);

	if (!(plan->destinations & RF_CELL_STORE)) {
		end_with_origin(request);
	} else if (request->store_status) {
		rf_request_defer(request, store_refused);
	} else {
		rf_plan_validate(plan, RF_CELL_DIRTIED);
		if (log_dirty_blocks(plan))
			end_dirty_write(request);
		else
			rf_request_defer(request, commit_and_log);
	}
}

/* Without private pages the slots stay empty, and only the origin is written. */
static void copy_for_fills(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	u32 i;

	if (rf_buffer_create(request)) {
		rf_buffer_copy_in(request);
		return;
	}
	rf_count(plan->cache, RF_BYPASSES, rf_plan_count(plan, RF_CELL_FILL));
	for (i = 0; i < plan->range.count; i++)
		plan->cells[i].flags &= ~RF_CELL_FILL;
}

static void plan_and_submit(struct rf_request *request)
{
	enum rf_store_kind kind = request->plan.cache->store->kind;
	struct rf_plan *plan = &request->plan;

	rf_plan_each(plan, rf_plan_whole(plan), plan_block);
	if (plan->destinations & RF_CELL_FILL && kind != RF_STORE_VIRTUAL)
		copy_for_fills(request);

	if (plan->destinations & RF_CELL_ORIGIN)
		rf_request_origin_io(request, RF_CELL_ORIGIN, request->buffer ?: request->bio,
				     REQ_OP_WRITE);
	if (request->buffer && kind == RF_STORE_DEVICE)
		rf_request_store_io(request, RF_CELL_FILL, request->buffer, REQ_OP_WRITE);
	if (plan->destinations & RF_CELL_STORE)
		rf_request_store_io(request, RF_CELL_STORE, request->bio, REQ_OP_WRITE);
	rf_request_then(request, written);
}

int rf_map_write(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		 struct rf_range range)
{
	struct rf_request *request = rf_request_get(cache, bio, range);

	if (request) {
		rf_plan_for_bio(&request->plan, per_bio);
		rf_request_lock(request, range, plan_and_submit);
	} else {
		rf_map_later(cache, bio);
	}
	return DM_MAPIO_SUBMITTED;
}
