// SPDX-License-Identifier: GPL-2.0-only
/*
 * Requests, and the bios that they send.
 *
 * Such a bio is a clone. The first two lie in its request. The others are freed
 * as they end, with no worker's help. So their pool always refills, and the
 * bioset's rescuer sends on any that map has queued behind itself. Requests
 * need workers, so nobody waits for their pool.
 */

#include <linux/slab.h>
#include <linux/wait_bit.h>

#include "compat/compat.h"
#include "store/metadata.h"
#include "cache/io/request.h"

#define RESERVED_REQUESTS 4
#define RESERVED_BIOS 8

#define LARGEST_REQUEST (sizeof(struct rf_request) + RF_MAX_REQUEST_BLOCKS * sizeof(struct rf_cell))

/* What a clone keeps of the caller's flags. Others, such as REQ_ALLOC_CACHE, are about its bio. */
#define HINTS (REQ_SYNC | REQ_META | REQ_PRIO | REQ_IDLE | REQ_BACKGROUND | REQ_SWAP)

int rf_requests_init(struct rf_cache *cache)
{
	return mempool_init_kmalloc_pool(&cache->requests, RESERVED_REQUESTS, LARGEST_REQUEST) ?:
	       bioset_init(&cache->bios, RESERVED_BIOS, offsetof(struct rf_clone, bio),
			   BIOSET_NEED_RESCUER);
}

void rf_requests_exit(struct rf_cache *cache)
{
	bioset_exit(&cache->bios);
	mempool_exit(&cache->requests);
}

u64 rf_requests_bytes(void)
{
	return RESERVED_REQUESTS * roundup_pow_of_two(LARGEST_REQUEST) +
	       RESERVED_BIOS * sizeof(struct rf_clone);
}

static void run_next(struct work_struct *work)
{
	struct rf_request *request = container_of(work, struct rf_request, work);

	request->next(request);
}

/* The kernel thread that writes back the page cache may be acting for any cgroup. */
static const void *owner_of(const struct rf_request *request)
{
	if (op_is_write(bio_op(request->bio)) && current->flags & PF_KTHREAD)
		return request;
	return rf_current_cgroup();
}

static void init_request(struct rf_request *request, struct rf_cache *cache, struct bio *bio,
			 struct rf_range range)
{
	request->plan.cache = cache;
	request->plan.cells = request->cells;
	request->plan.range = range;
	request->bio = bio;
	if (bio)
		request->lock.owner = owner_of(request);
	atomic_set(&request->pending, 1);
	INIT_WORK(&request->work, run_next);
}

struct rf_request *rf_request_try(struct rf_cache *cache, struct bio *bio, struct rf_range range)
{
	struct rf_request *request;

	request = kzalloc(struct_size(request, cells, range.count), RF_GFP_OPTIONAL);
	if (request)
		init_request(request, cache, bio, range);
	return request;
}

struct rf_request *rf_request_get(struct rf_cache *cache, struct bio *bio, struct rf_range range)
{
	struct rf_request *request = rf_request_try(cache, bio, range);

	if (likely(request))
		return request;
	request = mempool_alloc(&cache->requests, GFP_NOWAIT);
	if (request) {
		memset(request, 0, struct_size(request, cells, range.count));
		init_request(request, cache, bio, range);
		request->pooled = true;
	}
	return request;
}

void rf_request_unlock(struct rf_request *request)
{
	if (request->locked)
		rf_range_unlock(&request->plan.cache->ranges, &request->lock);
	request->locked = false;
}

void rf_request_free(struct rf_request *request)
{
	struct rf_cache *cache = request->plan.cache;
	bool locking = request->locking;

	rf_buffer_destroy(request);
	rf_plan_unpin_all(&request->plan);
	rf_request_unlock(request);
	if (request->pooled)
		mempool_free(request, &cache->requests);
	else
		kfree(request);

	/* This may let the cache be destroyed. The wake-up only hashes the address. */
	if (locking && atomic_dec_and_test(&cache->nr_locking))
		wake_up_var(&cache->nr_locking);
}

void rf_request_end(struct rf_request *request, blk_status_t status)
{
	struct bio *bio = request->bio;

	rf_request_free(request);
	if (bio) {
		bio->bi_status = status;
		bio_endio(bio);
	}
}

void rf_request_defer(struct rf_request *request, rf_step_fn *step)
{
	request->next = step;
	queue_work(request->plan.cache->io_queue, &request->work);
}

static void lock_granted(struct rf_range_lock *lock)
{
	struct rf_request *request = container_of(lock, struct rf_request, lock);

	rf_request_defer(request, request->next);
}

struct rf_range_lock *rf_request_ready_lock(struct rf_request *request, struct rf_range range,
					    rf_step_fn *step)
{
	if (!request->locking)
		atomic_inc(&request->plan.cache->nr_locking);
	request->locking = true;
	request->locked = true;
	request->next = step;
	request->lock.first = rf_range_start(range);
	request->lock.last = rf_range_end(range) - 1;
	request->lock.granted = lock_granted;
	return &request->lock;
}

void rf_request_lock(struct rf_request *request, struct rf_range range, rf_step_fn *step)
{
	if (rf_range_lock(&request->plan.cache->ranges, rf_request_ready_lock(request, range, step)))
		step(request);
}

bool rf_request_lock_unless_foreign(struct rf_request *request, struct rf_range range,
				    rf_step_fn *step)
{
	struct rf_range_lock *lock = rf_request_ready_lock(request, range, step);

	switch (rf_range_lock_unless_foreign(&request->plan.cache->ranges, lock)) {
	case RF_RANGE_FOREIGN:
		request->locked = false;
		return false;
	case RF_RANGE_HELD:
		step(request);
		break;
	case RF_RANGE_QUEUED:
		break;
	}
	return true;
}

static void put_pending(struct rf_request *request)
{
	if (atomic_dec_and_test(&request->pending)) {
		atomic_set(&request->pending, 1);
		request->next(request);
	}
}

void rf_request_then(struct rf_request *request, rf_step_fn *step)
{
	request->next = step;
	put_pending(request);
}

static void clone_ended(struct rf_request *request, struct bio *bio)
{
	if (bio->bi_pool)
		bio_put(bio);
	else
		bio_uninit(bio);
	put_pending(request);
}

static void origin_ended(struct bio *bio)
{
	struct rf_request *request = bio->bi_private;

	rf_origin_end(request->plan.cache, &container_of(bio, struct rf_clone, bio)->io, bio);
	if (unlikely(bio->bi_status))
		WRITE_ONCE(request->origin_status, bio->bi_status);
	clone_ended(request, bio);
}

static void store_ended(struct bio *bio)
{
	struct rf_request *request = bio->bi_private;

	if (unlikely(bio->bi_status || !rf_store_trusted(request->plan.cache->store))) {
		WRITE_ONCE(request->store_status, bio->bi_status ?: BLK_STS_IOERR);
		if (!bio->bi_status || rf_is_device_failure(bio->bi_status))
			rf_health_store_error(request->plan.cache);
	}
	clone_ended(request, bio);
}

static struct bio *alloc_clone(struct rf_request *request, struct block_device *bdev,
			       struct bio *data)
{
	struct bio *own;

	if (request->nr_clones == 2)
		return bio_alloc_clone(bdev, data, GFP_NOIO, &request->plan.cache->bios);
	own = request->nr_clones++ ? &request->second_clone.bio : &request->first_clone.bio;
	return bio_init_clone(bdev, own, data, GFP_NOIO) ? NULL : own;
}

/* Cloning can fail only on a bio with integrity or encryption data, and dm gives us none. */
static struct bio *make_clone(struct rf_request *request, struct block_device *bdev,
			      struct bio *data, struct bvec_iter iter, blk_opf_t opf)
{
	struct bio *bio = alloc_clone(request, bdev, data);
	struct bio *caller = request->bio;

	if (WARN_ON_ONCE(!bio)) {
		request->origin_status = BLK_STS_RESOURCE;
		return NULL;
	}
	bio->bi_opf = opf;
	bio->bi_iter = iter;
	bio->bi_private = request;
	if (caller) {
		bio->bi_opf |= caller->bi_opf & HINTS;
		bio->bi_ioprio = caller->bi_ioprio;
	}
	atomic_inc(&request->pending);
	return bio;
}

/* Only dm knows the cgroup of a bio that came from the page cache. */
static void submit_clone(struct rf_request *request, struct bio *clone)
{
	if (request->bio)
		dm_submit_bio_remap(request->bio, clone);
	else
		submit_bio_noacct(clone);
}

static void send_to_origin(struct rf_request *request, struct bio *data, struct bvec_iter iter,
			   blk_opf_t opf)
{
	struct rf_cache *cache = request->plan.cache;
	struct bio *bio = make_clone(request, cache->origin, data, iter, opf);
	bool write = op_is_write(opf);
	struct rf_clone *clone;

	if (!bio)
		return;
	clone = container_of(bio, struct rf_clone, bio);
	bio->bi_end_io = origin_ended;
	rf_origin_begin(cache, &clone->io, bio, !request->bio,
			!write && rf_request_reads_extra(request));
	if (unlikely(write && rf_watch_covers(&cache->watch, bio))) {
		clone->watched.bio = bio;
		clone->watched.stable = data == request->buffer;
		rf_watch_submit(cache, &clone->watched);
	} else {
		submit_clone(request, bio);
	}
}

struct bvec_iter rf_plan_cut(const struct rf_plan *plan, struct rf_run run, struct bio *data)
{
	u64 nr = rf_range_start(plan->range) + run.first;
	struct bvec_iter iter = data->bi_iter;
	sector_t start = max(rf_block_sector(plan->cache, nr), iter.bi_sector);
	sector_t end = min(rf_block_sector(plan->cache, nr + run.count), bio_end_sector(data));

	if (start >= end)
		return (struct bvec_iter){};
	bio_advance_iter(data, &iter, to_bytes(start - iter.bi_sector));
	iter.bi_size = to_bytes(end - start);
	return iter;
}

void rf_request_origin_io(struct rf_request *request, u32 flags, struct bio *data, enum req_op op)
{
	blk_opf_t opf = op | (request->bio ? request->bio->bi_opf & REQ_FUA : 0);
	struct rf_run run = {};

	while (rf_plan_next_run(&request->plan, flags, flags, false, &run)) {
		struct bvec_iter iter = rf_plan_slice(&request->plan, run, data);

		if (iter.bi_size)
			send_to_origin(request, data, iter, opf);
	}
}

void rf_request_pass_on(struct rf_request *request)
{
	struct bio *bio = request->bio;

	send_to_origin(request, bio, bio->bi_iter,
		       bio_op(bio) | (bio->bi_opf & (REQ_FUA | REQ_NOUNMAP)));
}

void rf_request_store_io(struct rf_request *request, u32 flags, struct bio *data, enum req_op op)
{
	struct rf_cache *cache = request->plan.cache;
	struct rf_run run = {};

	while (rf_plan_next_run(&request->plan, flags, flags, true, &run)) {
		struct bvec_iter iter = rf_plan_slice(&request->plan, run, data);
		struct bio *bio;

		iter.bi_sector = rf_store_sector(cache->store, request->cells[run.first].slot) +
				 to_sector(rf_block_offset(cache, iter));
		bio = make_clone(request, cache->store->bdev, data, iter, op);
		if (!bio)
			return;
		if (op == REQ_OP_WRITE)
			rf_count(cache, RF_CACHE_WRITTEN_BYTES, iter.bi_size);
		bio->bi_end_io = store_ended;
		submit_clone(request, bio);
	}
}
