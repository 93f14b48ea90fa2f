// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads. A read makes its accesses as it arrives, and then takes one of two routes.
 *
 * A direct hit has slots that are all valid and lie in a row. It allocates nothing, and shares
 * only its own shard and slots with other CPUs. The caller's own bio goes to the store.
 *
 * Any other read gets a request, unless it goes round a cache that has no dirty block. That takes
 * hits from the store, staged blocks from the pool and the rest from the origin, and on the way
 * it fills empty slots and stages blocks.
 *
 * A read that may do either takes the range lock, and only then decides what comes from where,
 * since an earlier holder may have brought the data meanwhile. It keeps the lock until its slots are
 * valid, so no write can slip between the origin's read and the store's write. The caller does
 * not wait for the latter. Nor does it wait for a request of another cgroup, which may be
 * throttled: it fills nothing instead, and so needs no lock.
 *
 * Reads are counted as they end, by where their data really came from.
 *
 * Each step of a request stands above the one that leads to it, so read this file from its end.
 */

#include "cache/io/verify.h"
#include "compat/compat.h"
#include "store/device.h"

/* Beyond this much data on its way to the store, callers wait for their own. */
#define MAX_TRAILING_SECTORS (SZ_16M >> SECTOR_SHIFT)

/* A direct hit. */

/* After -EIO the slots are given up. After -EILSEQ a careful read is to judge them. */
static void read_hit_again(struct rf_io *io, struct bio *bio, int err)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);
	struct rf_slot_run hit = per_bio->store.hit;
	u32 i;

	if (err == -EIO) {
		for (i = 0; i < hit.count; i++)
			rf_slot_invalidate(&io->core, rf_slot_add(hit.first, i));
		rf_io_store_error(io);
	}
	rf_slots_put(&io->core, hit);

	rf_io_take_back(bio);
	bio->bi_iter = per_bio->store.iter;
	bio->bi_status = BLK_STS_OK;
	rf_io_read_again(io, bio, err == -EILSEQ);
}

static void accept_hit(struct rf_io *io, struct rf_slot_run hit)
{
	rf_count(&io->core, RF_READ_HITS, hit.count);
	rf_slots_put(&io->core, hit);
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

/* Whether a hit can do without a request. Part of a block cannot be verified by itself. */
static bool can_serve_directly(const struct rf_io *io, const struct bio *bio)
{
	return IS_ALIGNED(bio->bi_iter.bi_sector | bio_sectors(bio), rf_sectors(io->common, 1)) ||
	       !rf_has_sums(io->sums);
}

/* Takes over the references of @hit. */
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
	rf_slots_put(&io->core, hit);
	rf_count(&io->core, RF_READ_HITS, hit.count);
	if (!rf_store_in_memory(store))
		return rf_io_to_origin(io, bio);
	bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}

/* A read that has a request, from its last step back to its first. */

static void count_accesses(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	u32 blocks = rf_bio_blocks(io->common, request->bio).count, hits = blocks;

	if (request->plan.all_flags & RF_CELL_ORIGIN)
		hits = rf_plan_count(&request->plan, RF_CELL_STORE | RF_CELL_FROM_POOL);
	if (request->plan.all_flags & RF_CELL_FROM_POOL)
		rf_count(&io->core, RF_STAGED_HITS, rf_plan_count(&request->plan, RF_CELL_FROM_POOL));
	rf_count(&io->core, RF_READ_HITS, hits);
	rf_count(&io->core, RF_READ_MISSES, blocks - hits);
}

static void finish(struct rf_request *request)
{
	if (request->plan.all_flags & RF_CELL_FILL && !request->origin_status && !request->store_status)
		rf_cells_validate(&request->plan, RF_CELL_FILL);
	if (request->completion)
		rf_request_complete(request);
	rf_request_end_as_origin(request);
}

static void store_written(struct rf_request *request)
{
	if (!rf_request_keep_sums(request, RF_CELL_FILL, store_written))
		return;
	atomic_sub(request->plan.range.count, &rf_request_io(request)->trailing_blocks);
	finish(request);
}

static void write_store(struct rf_request *request)
{
	rf_cells_sum(&request->plan, RF_CELL_FILL, RF_CELL_FILL, request->buffer.bio);
	rf_request_store_io(request, RF_CELL_FILL, request->buffer.bio, REQ_OP_WRITE);
	rf_request_then(request, store_written);
}

/* A caller that waits for the store holds back its next miss, so fills cannot pile up. */
static void start_store_write(struct rf_request *request, bool in_worker)
{
	struct rf_io *io = rf_request_io(request);
	u32 trailing = atomic_add_return(request->plan.range.count, &io->trailing_blocks);
	struct bio *bio = NULL;

	if (!request->plan.slots_scarce && rf_sectors(io->common, trailing) <= MAX_TRAILING_SECTORS) {
		/* The request goes on alone, and the caller's bio ends before the fill does. */
		rf_request_activate(request);
		bio = request->bio;
		request->bio = NULL;
	}
	if (!in_worker)
		rf_request_defer(request, write_store);
	if (bio)
		bio_endio(bio);
	if (in_worker)
		write_store(request);
}

static void copy_out(struct rf_request *request, u32 source)
{
	rf_buffer_copy_out(&request->buffer, &request->plan, source | RF_CELL_STORE, source,
			   request->bio);
}

static void deliver(struct rf_request *request, bool in_worker)
{
	if (request->bio)
		copy_out(request, RF_CELL_ORIGIN);
	if (request->bio && request->plan.all_flags & RF_CELL_FROM_POOL)
		copy_out(request, RF_CELL_FROM_POOL);
	request->delivered = true;
	if (request->plan.all_flags & RF_CELL_TO_POOL)
		rf_plan_stage(&request->plan);
	if (request->plan.all_flags & RF_CELL_FILL &&
	    rf_store_takes_bios(rf_request_io(request)->store))
		start_store_write(request, in_worker);
	else
		finish(request);
}

static void deliver_in_worker(struct rf_request *request)
{
	deliver(request, true);
}

void rf_read_store_fills(struct rf_request *request)
{
	WRITE_ONCE(request->dispensable, true);
	if (rf_store_in_memory(rf_request_io(request)->store))
		rf_buffer_copy_to_slots(&request->buffer, &request->plan);
	deliver(request, true);
}

static void retry(struct rf_request *request, bool careful)
{
	struct rf_io *io = rf_request_io(request);
	struct bio *bio = request->bio;

	rf_plan_abandon(&request->plan);
	rf_request_free(request);
	rf_io_read_again(io, bio, careful);
}

/* The cells that have any of @flags, and whose slots are dirty or else clean. */
static u32 count_slots(const struct rf_plan *plan, u32 flags, bool dirty)
{
	u32 pos, count = 0;

	for (pos = 0; pos < plan->range.count; pos++)
		count += plan->cells[pos].flags & flags &&
			 dirty == !!(rf_slot_state(plan->core, plan->cells[pos].slot) &
				     RF_SLOT_DIRTY);
	return count;
}

/* Empties the clean slots of the cells that have any of @flags. Returns whether there were any. */
static bool give_up_clean(struct rf_plan *plan, u32 flags)
{
	bool any = count_slots(plan, flags, false);

	rf_cells_invalidate(plan, flags);
	return any;
}

/*
 * An error in what we chose to read, or in the store, is not yet the caller's. A read is tried
 * again round the cache. After a @mismatch it is careful instead, and stays so while that
 * finds clean blocks to give up. Returns whether the request has gone that way.
 */
static bool retry_if_deserved(struct rf_request *request, bool mismatch)
{
	struct rf_plan *plan = &request->plan;
	bool again;

	if (likely(!mismatch && !request->store_status && !request->origin_status) || !request->bio)
		return false;
	if (request->store_status)
		again = give_up_clean(plan, RF_CELL_STORE) || !request->bypass;
	else if (mismatch)
		again = !request->careful || give_up_clean(plan, RF_CELL_MISMATCH);
	else
		again = rf_request_reads_extra(request);

	if (again)
		retry(request, mismatch || request->careful);
	else if (mismatch)
		request->store_status = BLK_STS_IOERR;
	return again;
}

static void data_arrived(struct rf_request *request)
{
	bool mismatch;

	if (!rf_request_verify_hits(request, data_arrived, &mismatch) ||
	    retry_if_deserved(request, mismatch))
		return;
	if (unlikely(request->origin_status || request->store_status))
		rf_plan_abandon(&request->plan);
	if (request->bio)
		count_accesses(request);

	if (unlikely(request->store_status)) {
		if (rf_is_device_failure(request->store_status)) {
			rf_health_set(&rf_request_io(request)->common->health, RF_DIRTY_LOST);
			request->store_status = BLK_STS_IOERR;
		}
		rf_request_end(request, request->store_status);
	} else if (request->origin_status || !request->buffer.bio) {
		finish(request);
	} else if (request->bio && request->bio->bi_iter.bi_size > RF_MAX_INTERRUPT_BYTES) {
		rf_request_defer(request, deliver_in_worker);
	} else {
		deliver(request, false);
	}
}

static void read_hits(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	struct rf_run run = {};

	if (rf_store_takes_bios(io->store)) {
		rf_request_read_hits(request);
		if (request->stored.bio)
			rf_request_store_io(request, RF_CELL_PRIVATE, request->stored.bio, REQ_OP_READ);
		return;
	}
	while (rf_plan_next_run(&request->plan, RF_CELL_STORE, RF_CELL_STORE, true, &run)) {
		struct bvec_iter iter = rf_cells_slice(&request->plan, run, request->bio);

		rf_store_copy_out(io->store, request->cells[run.first].slot,
				  rf_block_offset(io->common, iter), request->bio, iter);
	}
}

/* From both devices. Only private pages keep the origin's copy, which may be old, from the caller. */
static __maybe_unused bool reads_a_block_twice(const struct rf_plan *plan)
{
	const u32 both = RF_CELL_STORE | RF_CELL_ORIGIN;
	struct rf_run run = {};

	return rf_plan_next_run(plan, both, both, false, &run);
}

/* Whether an error of the store would be final. Any other read is then tried again without it. */
static bool needs_the_store(const struct rf_request *request)
{
	return request->bypass &&
	       (request->stored.reserve || count_slots(&request->plan, RF_CELL_STORE, true));
}

static void submit(struct rf_request *request)
{
	struct bio *data = request->buffer.bio ?: request->bio;

	/* Only a read that holds its range lock and fills nothing may wait for the reserve. */
	if (!rf_verify_prepare(request, RF_CELL_STORE, request->careful)) {
		if (request->careful)
			rf_request_reserve(request, submit);
		else
			retry(request, true);
		return;
	}
	WRITE_ONCE(request->dispensable, request->locked && !needs_the_store(request));
	if (!rf_store_holds_data(rf_request_io(request)->store)) {
		if (request->bio)
			rf_request_pass_on(request);
	} else if (data) {
		RF_DEBUG_WARN_ON(!request->buffer.bio && reads_a_block_twice(&request->plan));
		if (request->plan.all_flags & RF_CELL_ORIGIN)
			rf_request_origin_io(request, RF_CELL_ORIGIN, data, REQ_OP_READ);
		read_hits(request);
	}
	rf_request_then(request, data_arrived);
}

static bool brings_data(const struct rf_plan *plan)
{
	return plan->all_flags & (RF_CELL_FILL | RF_CELL_TO_POOL | RF_CELL_FROM_POOL);
}

/* False if memory is short. The pool lends its pages as the plan is decided. */
static bool decide_with_pages(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	struct rf_plan *plan = &request->plan;

	if (rf_has_pool(&io->core) && !rf_buffer_open(&request->buffer, plan))
		return false;
	rf_plan_decide(plan, true);
	if (brings_data(plan) && rf_store_holds_data(io->store))
		return rf_buffer_create(&request->buffer, plan, RF_CELL_ORIGIN);
	rf_buffer_destroy(&request->buffer, plan);
	return true;
}

static void decide_without_pages(struct rf_request *request)
{
	rf_plan_abandon(&request->plan);
	rf_plan_decide(&request->plan, false);
}

/* Whether it would read more than its caller has asked for, where the origin has failed before. */
static bool would_risk_bad_sector(const struct rf_request *request)
{
	const struct rf_io *io = rf_request_io(request);

	return rf_origin_may_be_bad(io->origin, request->plan.range) &&
	       (!request->bio ||
		bio_sectors(request->bio) < rf_sectors(io->common, request->plan.range.count));
}

static void decide_and_submit(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	struct rf_plan *plan = &request->plan;

	if (rf_mode(io->common) == RF_MODE_PASSTHROUGH || would_risk_bad_sector(request)) {
		decide_without_pages(request);
	} else if (!decide_with_pages(request)) {
		decide_without_pages(request);
		rf_count(&io->core, RF_BYPASSES, rf_plan_count(plan, RF_CELL_ORIGIN));
	}
	if (!brings_data(plan))
		rf_request_unlock(request);
	submit(request);
}

/*
 * Whether any block that the store does not serve has an empty slot, or may use the staging pool.
 * If none does, the plan stands as it is, and this has summed up its flags as a decision would.
 */
static bool needs_range_lock(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	bool uses_pool = rf_has_pool(plan->core) && !request->bypass;
	const struct rf_cell *cell;
	u32 all_flags = 0;

	for (cell = plan->cells; cell < plan->cells + plan->range.count; cell++) {
		if (!(cell->flags & RF_CELL_STORE) && (uses_pool || cell->flags & RF_CELL_SLOT))
			return true;
		all_flags |= cell->flags;
	}
	plan->all_flags = all_flags;
	return false;
}

void rf_read_start(struct rf_request *request)
{
	struct rf_range range = request->plan.range;

	if (!request->bio && !request->prompted) {
		rf_request_lock(request, range, decide_and_submit);
	} else if (!needs_range_lock(request)) {
		submit(request);
	} else if (!rf_request_lock_unless_foreign(request, range, decide_and_submit)) {
		decide_without_pages(request);
		submit(request);
	}
}

struct rf_request *rf_read_plan_fetch(struct rf_io *io, const struct rf_fetch *fetch,
				      struct bio *prompter)
{
	struct rf_request *request;

	if (!fetch->range.count || rf_mode(io->common) == RF_MODE_PASSTHROUGH ||
	    rf_origin_may_be_bad(io->origin, fetch->range))
		return NULL;
	request = rf_request_try(io, NULL, fetch->range);
	if (!request)
		return NULL;
	rf_request_activate(request);
	if (prompter) {
		request->prompted = true;
		request->ioprio = prompter->bi_ioprio;
		/* Its bios are charged to the current cgroup, which may be throttled. */
		request->lock.owner = rf_current_cgroup();
	}
	if (rf_plan_fetch(&request->plan, fetch))
		return request;
	rf_request_free(request);
	return NULL;
}

static void plan_bypass(struct rf_request *request)
{
	bool passthrough = rf_mode(rf_request_io(request)->common) == RF_MODE_PASSTHROUGH;

	rf_plan_bypass(&request->plan, request->careful && !passthrough);
	rf_read_start(request);
}

/*
 * Goes round the cache, except for dirty blocks: the origin has only their old bytes.
 * A careful read takes the clean ones too, to learn whether the store is to blame.
 */
static noinline int bypass_cache(struct rf_io *io, struct bio *bio, struct rf_range range)
{
	bool careful = rf_per_bio(bio)->careful;
	struct rf_request *request;

	if (!careful && !rf_nr_dirty(&io->core)) {
		rf_count(&io->core, RF_READ_MISSES, range.count);
		rf_count(&io->core, RF_BYPASSES, range.count);
		return rf_io_to_origin(io, bio);
	}

	request = rf_request_get(io, bio, range);
	if (!request) {
		rf_io_defer(io, bio);
		return DM_MAPIO_SUBMITTED;
	}
	request->bypass = true;
	request->careful = careful;
	if (careful)
		rf_request_lock(request, range, plan_bypass);
	else
		plan_bypass(request);
	return DM_MAPIO_SUBMITTED;
}

/* The read stays as it is if there is no memory, or if a wider one might meet a bad sector. */
static struct rf_request *widen(struct rf_request *request, struct rf_range range)
{
	struct rf_io *io = rf_request_io(request);
	struct rf_request *wider;

	if (rf_origin_may_be_bad(io->origin, range))
		return request;
	wider = rf_request_try(io, request->bio, range);
	if (!wider)
		return request;
	rf_plan_widen(&wider->plan, &request->plan);
	rf_request_free(request);
	return wider;
}

/* The read began with the slots of @hit. @last has the block after those, if that was accessed. */
static int start_request(struct rf_plan *last, struct bio *bio, struct rf_slot_run hit)
{
	struct rf_io *io = rf_plan_io(last);
	struct rf_range range = rf_bio_blocks(io->common, bio);
	struct rf_request *request = rf_request_get(io, bio, range), *fetch;
	struct rf_advice advice;

	if (!request) {
		rf_slots_put(&io->core, hit);
		rf_cells_put(last);
		rf_per_bio(bio)->bypass = true;
		return bypass_cache(io, bio, range);
	}
	rf_plan_read(&request->plan, rf_plan_take_hit(&request->plan, hit, last), &advice);
	if (advice.read.count)
		request = widen(request, advice.read);

	/* The caller's read goes first, but may end at any time after that, and the cache with it. */
	fetch = rf_read_plan_fetch(io, &advice.after, bio);
	rf_read_start(request);
	if (fetch)
		rf_read_start(fetch);
	return DM_MAPIO_SUBMITTED;
}

/* The way in. */

/* Goes on block by block from the repeats in @hit, up to @in_shard blocks. Unlocks the shard. */
static noinline int access_blocks(struct rf_io *io, struct bio *bio, struct rf_core_shard *shard,
				  struct rf_slot_run hit, u32 in_shard, bool none_empty)
	__releases(&shard->lock)
{
	struct rf_range range = rf_bio_blocks(io->common, bio);
	struct rf_per_bio *per_bio = rf_per_bio(bio);
	struct rf_cell cell = {};
	struct rf_plan last = { .shard = shard };

	rf_plan_init(&last, &io->core, &cell, (struct rf_range){ range.first, 1 });
	rf_plan_describe(&last, per_bio->size, per_bio->access);
	hit = rf_access_until_miss(&last, hit, in_shard);
	spin_unlock(&shard->lock);

	if (none_empty && hit.count == range.count && can_serve_directly(io, bio))
		return serve_hit(io, bio, per_bio, hit);
	return start_request(&last, bio, hit);
}

int rf_read_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		struct rf_range range)
{
	struct rf_core_shard *shard;
	struct rf_slot_run hit;
	bool none_empty;
	u32 in_shard;

	if (unlikely(per_bio->bypass))
		return bypass_cache(io, bio, range);

	shard = rf_route(&io->core, range.first, range.count, &in_shard);
	spin_lock(&shard->lock);
	hit = rf_get_repeats(&io->core, shard, range.first, in_shard, &none_empty);
	if (!none_empty || hit.count < range.count || !can_serve_directly(io, bio))
		return access_blocks(io, bio, shard, hit, in_shard, none_empty);
	spin_unlock(&shard->lock);
	return serve_hit(io, bio, per_bio, hit);
}
