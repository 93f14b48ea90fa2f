// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carrying out a read: hits from the store, the rest from the origin, and
 * filling the empty slots on the way.
 *
 * A read with an empty slot takes the range lock, and only then decides what
 * comes from where: an earlier holder may have filled the slot meanwhile. It
 * keeps the lock until its slots are valid, so no write can slip between the
 * origin's read and the store's write. The caller does not wait for the latter.
 *
 * A read does not wait for a request of another cgroup, which may be throttled.
 * It fills nothing instead, and so needs no lock.
 */

#include <linux/sizes.h>

#include "compat/compat.h"
#include "cache/io/map.h"
#include "cache/common/trace.h"

/* More than this is not copied in an interrupt. */
#define MAX_INTERRUPT_COPY SZ_64K

/* Beyond this much data on its way to the store, callers wait for their own. */
#define MAX_TRAILING_SECTORS (SZ_16M >> SECTOR_SHIFT)

#define DECISION (RF_CELL_STORE | RF_CELL_ORIGIN | RF_CELL_FILL)

static bool is_asked_for(const struct rf_request *request, u32 index)
{
	struct rf_range asked;

	if (!request->bio)
		return false;
	asked = rf_bio_blocks(request->plan.cache, request->bio);
	return rf_range_start(request->plan.range) + index - rf_range_start(asked) < asked.count;
}

/* Returns the number of slots to fill. */
static u32 decide(struct rf_request *request, bool may_fill)
{
	u32 i, fills = 0;

	for (i = 0; i < request->plan.range.count; i++) {
		struct rf_cell *cell = &request->cells[i];
		bool pinned = cell->flags & RF_CELL_PINNED;
		bool valid = pinned && rf_slot_state(request->plan.cache, cell->slot) & RF_SLOT_VALID;

		cell->flags &= ~DECISION;
		if (pinned && !valid && may_fill) {
			cell->flags |= RF_CELL_ORIGIN | RF_CELL_FILL;
			fills++;
		} else if (is_asked_for(request, i)) {
			cell->flags |= valid ? RF_CELL_STORE : RF_CELL_ORIGIN;
		}
	}
	return fills;
}

/* Makes one read of it. What the origin returns for blocks in the gaps is thrown away. */
static void close_gaps(struct rf_request *request)
{
	struct rf_run span = rf_plan_span(&request->plan, RF_CELL_ORIGIN);
	u32 i;

	for (i = span.first; i < span.first + span.count; i++)
		request->cells[i].flags |= RF_CELL_ORIGIN;
}

static void count_accesses(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	u32 hits = rf_plan_count(&request->plan, RF_CELL_STORE);

	rf_count(cache, RF_READ_HITS, hits);
	rf_count(cache, RF_READ_MISSES, rf_bio_blocks(cache, request->bio).count - hits);
}

static void count_refetches(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	u32 i;

	for (i = 0; i < request->plan.range.count; i++) {
		if (request->cells[i].flags & RF_CELL_FILL) {
			rf_count(cache, RF_REFETCHES, 1);
			trace_refetch_refetch(cache->dev, rf_range_start(request->plan.range) + i);
		}
	}
}

/* request->context is set on the refetcher's reads. */
static void finish(struct rf_request *request)
{
	if (!request->origin_status && !request->store_status) {
		rf_plan_validate(&request->plan, RF_CELL_FILL);
		if (request->context)
			count_refetches(request);
	}
	if (request->context)
		rf_refetcher_read_done(request->plan.cache);
	rf_request_end(request, request->origin_status);
}

static void store_written(struct rf_request *request)
{
	atomic_sub(request->plan.range.count, &request->plan.cache->trailing_blocks);
	finish(request);
}

static void write_store(struct rf_request *request)
{
	rf_request_store_io(request, RF_CELL_FILL, request->buffer, REQ_OP_WRITE);
	rf_request_then(request, store_written);
}

/* A caller that waits for the store holds back its next miss, so spares and memory last. */
static void start_store_write(struct rf_request *request, bool in_worker)
{
	struct rf_cache *cache = request->plan.cache;
	u32 trailing = atomic_add_return(request->plan.range.count, &cache->trailing_blocks);
	struct bio *bio = NULL;

	if (!request->plan.spares_low && rf_block_sector(cache, trailing) <= MAX_TRAILING_SECTORS)
		swap(bio, request->bio);
	if (!in_worker)
		rf_request_defer(request, write_store);
	if (bio)
		bio_endio(bio);
	if (in_worker)
		write_store(request);
}

static void deliver(struct rf_request *request, bool in_worker)
{
	struct rf_run run = {};

	if (request->bio)
		while (rf_plan_next_run(&request->plan, RF_CELL_ORIGIN | RF_CELL_STORE,
					RF_CELL_ORIGIN, false, &run))
			rf_buffer_copy_out(request, run);

	if (request->plan.cache->store->kind == RF_STORE_DEVICE)
		start_store_write(request, in_worker);
	else
		finish(request);
}

static void deliver_in_worker(struct rf_request *request)
{
	deliver(request, true);
}

/* An error in what we chose to read, or in the store, is not yet the caller's. */
static bool deserves_retry(const struct rf_request *request)
{
	if (!request->bio || request->lookup)
		return false;
	return request->store_status || (request->origin_status && rf_request_reads_extra(request));
}

static void retry(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	struct bio *bio = request->bio;
	u32 i;

	for (i = 0; request->store_status && i < request->plan.range.count; i++)
		if (request->cells[i].flags & RF_CELL_STORE)
			rf_slot_invalidate(cache, request->cells[i].slot);
	rf_request_free(request);
	rf_read_again(cache, bio);
}

static void data_arrived(struct rf_request *request)
{
	if (unlikely(deserves_retry(request))) {
		retry(request);
		return;
	}
	if (request->bio)
		count_accesses(request);

	if (unlikely(request->store_status)) {
		if (rf_is_device_failure(request->store_status)) {
			rf_health_set(request->plan.cache, RF_DIRTY_LOST);
			request->store_status = BLK_STS_IOERR;
		}
		rf_request_end(request, request->store_status);
	} else if (request->origin_status || !request->buffer) {
		finish(request);
	} else if (request->bio && request->bio->bi_iter.bi_size > MAX_INTERRUPT_COPY) {
		rf_request_defer(request, deliver_in_worker);
	} else {
		deliver(request, false);
	}
}

static void read_hits(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	struct rf_run run = {};

	if (cache->store->kind == RF_STORE_DEVICE) {
		rf_request_store_io(request, RF_CELL_STORE, request->bio, REQ_OP_READ);
		return;
	}
	while (rf_plan_next_run(&request->plan, RF_CELL_STORE, RF_CELL_STORE, true, &run)) {
		struct bvec_iter iter = rf_plan_slice(&request->plan, run, request->bio);

		rf_ram_read(cache->store, request->cells[run.first].slot,
			    rf_block_offset(cache, iter), request->bio, iter);
	}
}

static void hits_arrived(struct rf_request *request)
{
	if (unlikely(request->store_status)) {
		retry(request);
		return;
	}
	rf_count(request->plan.cache, RF_READ_HITS, request->plan.range.count);
	rf_request_end(request, request->origin_status);
}

void rf_gather_hits(struct rf_request *request)
{
	if (request->plan.cache->store->kind == RF_STORE_VIRTUAL)
		rf_request_pass_on(request);
	else
		read_hits(request);
	rf_request_then(request, hits_arrived);
}

static void submit(struct rf_request *request)
{
	struct bio *data = request->buffer ?: request->bio;

	if (request->plan.cache->store->kind == RF_STORE_VIRTUAL) {
		if (request->bio)
			rf_request_pass_on(request);
	} else if (data) {
		rf_request_origin_io(request, RF_CELL_ORIGIN, data, REQ_OP_READ);
		read_hits(request);
	}
	rf_request_then(request, data_arrived);
}

static void decide_and_submit(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	u32 fills = decide(request, rf_mode(cache) != RF_MODE_PASSTHROUGH);

	if (fills && cache->store->kind != RF_STORE_VIRTUAL) {
		if (request->wide)
			close_gaps(request);
		if (!rf_buffer_create(request)) {
			fills = decide(request, false);
			rf_count(cache, RF_BYPASSES, rf_plan_count(&request->plan, RF_CELL_ORIGIN));
		}
	}
	if (!fills)
		rf_request_unlock(request);
	submit(request);
}

static bool has_empty_slot(const struct rf_plan *plan)
{
	struct rf_run run = {};

	return rf_plan_next_run(plan, RF_CELL_PINNED | RF_CELL_STORE, RF_CELL_PINNED, false, &run);
}

void rf_fill_start(struct rf_request *request)
{
	struct rf_range range = request->plan.range;

	if (!request->bio) {
		rf_request_lock(request, range, decide_and_submit);
	} else if (!has_empty_slot(&request->plan)) {
		submit(request);
	} else if (!rf_request_lock_unless_foreign(request, range, decide_and_submit)) {
		decide(request, false);
		submit(request);
	}
}
