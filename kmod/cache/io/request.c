// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ways on for a caller's bio: straight to the origin, to a worker, or into a request.
 *
 * The bios that a request sends are clones. The first two lie in the request.
 * The others are freed as they end, with no worker's help. So their pool always
 * refills, and the bioset's rescuer sends on any that map has queued behind itself.
 * Requests need workers, so nobody waits for their pool.
 */

#include <linux/slab.h>

#include "cache/io/request.h"
#include "compat/compat.h"
#include "store/device.h"

#define RESERVED_REQUESTS 4
#define RESERVED_BIOS 8

/* More might fill the queue of a store that hangs, and the submitter would then sleep. */
#define MAX_DIRECT_OPTIONAL_BIOS 8

/* The parts of rf_request.pending. The first is held while a step runs. */
#define PENDING_STEP 1
#define PENDING_STORE (1 << 1)
#define PENDING_ORIGIN (1 << 16)

#define LARGEST_REQUEST (sizeof(struct rf_request) + RF_MAX_REQUEST_BLOCKS * sizeof(struct rf_cell))

/* What a clone keeps of the caller's flags. Others, such as REQ_ALLOC_CACHE, are about its bio. */
#define HINTS (REQ_SYNC | REQ_META | REQ_PRIO | REQ_IDLE | REQ_BACKGROUND | REQ_SWAP)

int rf_io_to_origin(struct rf_io *io, struct bio *bio)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->route = RF_ROUTE_ORIGIN;
	bio_set_dev(bio, io->origin->bdev);
	rf_origin_begin(io->origin, &per_bio->origin, bio, false, false);
	return DM_MAPIO_REMAPPED;
}

void rf_io_defer(struct rf_io *io, struct bio *bio)
{
	unsigned long flags;

	/* Once the lock is dropped, @bio may end and the cache go away. */
	spin_lock_irqsave(&io->deferred.lock, flags);
	bio_list_add(&io->deferred.bios, bio);
	queue_delayed_work(io->common->workers.io_queue, &io->deferred.work, 1);
	spin_unlock_irqrestore(&io->deferred.lock, flags);
}

void rf_io_read_again(struct rf_io *io, struct bio *bio, bool careful)
{
	rf_per_bio(bio)->bypass = true;
	rf_per_bio(bio)->careful = careful;
	rf_io_defer(io, bio);
}

static void run_step(struct work_struct *work)
{
	struct rf_per_bio *per_bio = container_of(work, struct rf_per_bio, work);

	per_bio->step(per_bio->io, dm_bio_from_per_bio_data(per_bio, sizeof(*per_bio)));
}

void rf_io_hand_over(struct rf_io *io, struct bio *bio,
		     void (*step)(struct rf_io *io, struct bio *bio))
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->io = io;
	per_bio->step = step;
	INIT_WORK(&per_bio->work, run_step);
	queue_work(io->common->workers.io_queue, &per_bio->work);
}

void rf_io_take_back(struct bio *bio)
{
	rf_per_bio(bio)->route = RF_ROUTE_NONE;
	bio->bi_flags = rf_per_bio(bio)->flags;
	/* A split leaves no completions remaining. */
	atomic_set(&bio->__bi_remaining, 1);
}

int rf_io_end_later(struct rf_io *io, struct bio *bio,
		    void (*step)(struct rf_io *io, struct bio *bio))
{
	rf_io_take_back(bio);
	rf_io_hand_over(io, bio, step);
	return DM_ENDIO_INCOMPLETE;
}

int rf_requests_init(struct rf_io *io)
{
	return mempool_init_kmalloc_pool(&io->requests, RESERVED_REQUESTS, LARGEST_REQUEST) ?:
	       bioset_init(&io->bios, RESERVED_BIOS, offsetof(struct rf_clone, bio),
			   BIOSET_NEED_RESCUER);
}

void rf_requests_exit(struct rf_io *io)
{
	bioset_exit(&io->bios);
	mempool_exit(&io->requests);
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

static void init_request(struct rf_request *request, struct rf_io *io, struct bio *bio,
			 struct rf_range range)
{
	rf_plan_init(&request->plan, &io->core, request->cells, range);
	request->bio = bio;
	if (bio)
		request->lock.owner = owner_of(request);
	atomic_set(&request->pending, PENDING_STEP);
	INIT_WORK(&request->work, run_next);
}

struct rf_request *rf_request_try(struct rf_io *io, struct bio *bio, struct rf_range range)
{
	struct rf_request *request;

	request = kzalloc(struct_size(request, cells, range.count), RF_GFP_OPTIONAL);
	if (request)
		init_request(request, io, bio, range);
	return request;
}

struct rf_request *rf_request_get(struct rf_io *io, struct bio *bio, struct rf_range range)
{
	struct rf_request *request = rf_request_try(io, bio, range);

	if (likely(request))
		return request;
	request = mempool_alloc(&io->requests, GFP_NOWAIT);
	if (request) {
		memset(request, 0, struct_size(request, cells, range.count));
		init_request(request, io, bio, range);
		request->pooled = true;
	}
	return request;
}

struct rf_run rf_request_whole_blocks(const struct rf_request *request)
{
	const struct rf_common *common = rf_request_io(request)->common;
	struct rf_range touched = rf_bio_blocks(common, request->bio);
	u32 first = rf_range_start(touched) - rf_range_start(request->plan.range);
	sector_t end = bio_end_sector(request->bio);
	u32 after = first + touched.count;

	if (rf_block_offset(common, request->bio->bi_iter))
		first++;
	if (end < common->sectors && !IS_ALIGNED(end, rf_sectors(common, 1)))
		after--;
	return (struct rf_run){ first, max(first, after) - first };
}

void rf_request_activate(struct rf_request *request)
{
	if (!request->active)
		rf_workers_get(&rf_request_io(request)->common->workers);
	request->active = true;
}

void rf_request_unlock(struct rf_request *request)
{
	if (request->locked)
		rf_range_unlock(rf_request_io(request)->ranges, &request->lock);
	request->locked = false;
}

static void hand_out_reserve(struct rf_reserve *reserve)
{
	struct rf_request *request = list_first_entry(&reserve->queue, struct rf_request, link);

	reserve->pages_used = 0;
	reserve->vecs_used = 0;
	request->buffer.reserve = reserve;
	request->stored.reserve = reserve;
	rf_request_defer(request, request->next);
}

void rf_request_reserve(struct rf_request *request, rf_step_fn *step)
{
	struct rf_reserve *reserve = &rf_request_io(request)->reserve;

	rf_buffer_destroy(&request->buffer, &request->plan);
	rf_buffer_destroy(&request->stored, &request->plan);
	if (WARN_ON_ONCE(request->buffer.reserve)) {
		rf_request_end(request, BLK_STS_RESOURCE);
		return;
	}
	request->next = step;
	spin_lock_irq(&reserve->lock);
	list_add_tail(&request->link, &reserve->queue);
	if (list_is_singular(&reserve->queue))
		hand_out_reserve(reserve);
	spin_unlock_irq(&reserve->lock);
}

static void return_reserve(struct rf_request *request, struct rf_reserve *reserve)
{
	unsigned long flags;

	spin_lock_irqsave(&reserve->lock, flags);
	list_del(&request->link);
	if (!list_empty(&reserve->queue))
		hand_out_reserve(reserve);
	spin_unlock_irqrestore(&reserve->lock, flags);
}

void rf_request_free(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	bool active = request->active;

	rf_buffer_destroy(&request->buffer, &request->plan);
	rf_buffer_destroy(&request->stored, &request->plan);
	if (unlikely(request->buffer.reserve))
		return_reserve(request, request->buffer.reserve);
	rf_cells_put(&request->plan);
	rf_request_unlock(request);
	if (unlikely(request->forsaken))
		atomic_dec(&io->forsaken);
	if (request->pooled)
		mempool_free(request, &io->requests);
	else
		kfree(request);

	if (active)
		rf_workers_put(&io->common->workers);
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

void rf_request_end_as_origin(struct rf_request *request)
{
	rf_request_end(request, request->origin_status);
}

void rf_request_complete(struct rf_request *request)
{
	request->completion->done(request->completion, request);
}

static void wake_waiter(struct rf_completion *completion, struct rf_request *request)
{
	complete(&container_of(completion, struct rf_waiter, completion)->woken);
}

void rf_waiter_init(struct rf_waiter *waiter)
{
	waiter->completion.done = wake_waiter;
	init_completion(&waiter->woken);
}

void rf_waiter_wait(struct rf_waiter *waiter)
{
	wait_for_completion_io(&waiter->woken);
}

void rf_request_defer(struct rf_request *request, rf_step_fn *step)
{
	request->next = step;
	queue_work(rf_request_io(request)->common->workers.io_queue, &request->work);
}

static void lock_granted(struct rf_range_lock *lock)
{
	struct rf_request *request = container_of(lock, struct rf_request, lock);

	rf_request_defer(request, request->next);
}

struct rf_range_lock *rf_request_ready_lock(struct rf_request *request, struct rf_range range,
					    rf_step_fn *step)
{
	if (!request->bio)
		rf_request_activate(request);
	request->locked = true;
	request->next = step;
	request->lock.first = rf_range_start(range);
	request->lock.last = rf_range_end(range) - 1;
	request->lock.granted = lock_granted;
	return &request->lock;
}

void rf_request_lock(struct rf_request *request, struct rf_range range, rf_step_fn *step)
{
	if (rf_range_lock(rf_request_io(request)->ranges,
			  rf_request_ready_lock(request, range, step)))
		step(request);
}

bool rf_request_lock_unless_foreign(struct rf_request *request, struct rf_range range,
				    rf_step_fn *step)
{
	struct rf_range_lock *lock = rf_request_ready_lock(request, range, step);

	switch (rf_range_lock_unless_foreign(rf_request_io(request)->ranges, lock)) {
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

bool rf_request_try_lock(struct rf_request *request, struct rf_range range)
{
	request->locked = rf_range_try_lock(rf_request_io(request)->ranges,
					    rf_request_ready_lock(request, range, NULL));
	return request->locked;
}

static void put_pending(struct rf_request *request, int part)
{
	if (atomic_sub_and_test(part, &request->pending)) {
		atomic_set(&request->pending, PENDING_STEP);
		request->next(request);
	}
}

void rf_request_then(struct rf_request *request, rf_step_fn *step)
{
	request->next = step;
	put_pending(request, PENDING_STEP);
}

/* Keeps such a request from its next step, as a bio of its own would, and lists it. */
static void hold_if_stuck(struct rf_range_lock *lock, void *stuck)
{
	struct rf_request *request = container_of(lock, struct rf_request, lock);
	int pending;

	if (lock->granted != lock_granted || !READ_ONCE(request->dispensable))
		return;
	pending = atomic_read(&request->pending);
	if (pending >= PENDING_STORE && pending < PENDING_ORIGIN &&
	    atomic_try_cmpxchg(&request->pending, &pending, pending + PENDING_STORE))
		list_add_tail(&request->link, stuck);
}

static void forsake(struct rf_request *request)
{
	/* A step that is still under way uses the caller's bio. */
	struct bio *bio = atomic_read_acquire(&request->pending) & PENDING_STEP ? NULL : request->bio;

	atomic_inc(&rf_request_io(request)->forsaken);
	request->forsaken = true;
	WRITE_ONCE(request->store_status, BLK_STS_IOERR);
	rf_request_unlock(request);
	if (bio && (op_is_write(bio_op(bio)) || request->delivered)) {
		rf_request_activate(request);
		request->bio = NULL;
		bio->bi_status = request->origin_status;
		bio_endio(bio);
	}
	put_pending(request, PENDING_STORE);
}

void rf_requests_forsake(struct rf_io *io)
{
	struct rf_request *request, *next;
	LIST_HEAD(stuck);

	rf_range_visit_all(io->ranges, hold_if_stuck, &stuck);
	list_for_each_entry_safe(request, next, &stuck, link) {
		forsake(request);
		cond_resched();
	}
}

static void clone_ended(struct rf_request *request, struct bio *bio, int part)
{
	if (bio->bi_pool)
		bio_put(bio);
	else
		bio_uninit(bio);
	put_pending(request, part);
}

static void origin_ended(struct bio *bio)
{
	struct rf_request *request = bio->bi_private;

	rf_origin_end(rf_request_io(request)->origin, &container_of(bio, struct rf_clone, bio)->io,
		      bio);
	if (unlikely(bio->bi_status))
		WRITE_ONCE(request->origin_status, bio->bi_status);
	clone_ended(request, bio, PENDING_ORIGIN);
}

static void store_ended(struct bio *bio)
{
	struct rf_clone *clone = container_of(bio, struct rf_clone, bio);
	struct rf_request *request = bio->bi_private;

	rf_traffic_end(&rf_request_io(request)->store->traffic, clone->ticket);
	if (clone->optional)
		atomic_dec(&rf_request_io(request)->optional_bios);
	if (unlikely(bio->bi_status || !rf_store_trusted(rf_request_io(request)->store))) {
		WRITE_ONCE(request->store_status, bio->bi_status ?: BLK_STS_IOERR);
		if (!bio->bi_status || rf_is_device_failure(bio->bi_status))
			rf_dirty_store_error(rf_request_io(request)->dirty);
	}
	clone_ended(request, bio, PENDING_STORE);
}

static struct bio *alloc_clone(struct rf_request *request, struct block_device *bdev,
			       struct bio *data)
{
	struct bio *own;

	if (request->nr_clones == 2)
		return bio_alloc_clone(bdev, data, GFP_NOIO, &rf_request_io(request)->bios);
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
	/* Merged with a caller's read, it would make that wait. */
	if (request->prompted || request->ioprio) {
		bio->bi_opf |= REQ_NOMERGE;
		bio->bi_ioprio = request->ioprio;
	}
	if (caller) {
		bio->bi_opf |= caller->bi_opf & HINTS;
		bio->bi_ioprio = caller->bi_ioprio;
	}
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
	struct rf_io *io = rf_request_io(request);
	struct bio *bio = make_clone(request, io->origin->bdev, data, iter, opf);
	bool write = op_is_write(opf);
	struct rf_clone *clone;

	if (!bio)
		return;
	clone = container_of(bio, struct rf_clone, bio);
	bio->bi_end_io = origin_ended;
	atomic_add(PENDING_ORIGIN, &request->pending);
	rf_origin_begin(io->origin, &clone->io, bio, !request->bio && !request->prompted,
			!write && rf_request_reads_extra(request));
	if (unlikely(write && rf_watch_covers(io->watch, bio))) {
		clone->watched.bio = bio;
		clone->watched.stable = data == request->buffer.bio;
		rf_watch_submit(io->watch, &clone->watched);
	} else {
		submit_clone(request, bio);
	}
}

void rf_request_origin_io(struct rf_request *request, u32 flags, struct bio *data, enum req_op op)
{
	blk_opf_t opf = op | (request->bio ? request->bio->bi_opf & REQ_FUA : 0);
	struct rf_run run = {};

	while (rf_plan_next_run(&request->plan, flags, flags, false, &run)) {
		struct bvec_iter iter = rf_cells_slice(&request->plan, run, data);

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

static void submit_to_store(struct rf_request *request, struct bio *bio, bool optional)
{
	struct rf_clone *clone = container_of(bio, struct rf_clone, bio);
	struct rf_io *io = rf_request_io(request);

	bio->bi_end_io = store_ended;
	clone->optional = optional;
	clone->ticket = rf_traffic_begin(&io->store->traffic, bio_data_dir(bio));
	/* Pairs with hold_if_stuck(): whoever sees this sees the request as it is now. */
	atomic_add_return_release(PENDING_STORE, &request->pending);
	if (optional && atomic_inc_return(&io->optional_bios) > MAX_DIRECT_OPTIONAL_BIOS)
		rf_workers_submit(&io->common->workers, bio);
	else
		submit_clone(request, bio);
}

static void send_to_store(struct rf_request *request, u32 mask, u32 flags, struct bio *data,
			  enum req_op op)
{
	struct rf_io *io = rf_request_io(request);
	struct rf_run run = {};

	while (rf_plan_next_run(&request->plan, mask, flags, true, &run)) {
		struct bvec_iter iter = rf_cells_slice(&request->plan, run, data);
		struct bio *bio;

		iter.bi_sector = rf_store_sector(io->store, request->cells[run.first].slot) +
				 to_sector(rf_block_offset(io->common, iter));
		bio = make_clone(request, io->store->bdev, data, iter, op);
		if (!bio)
			return;
		if (op == REQ_OP_WRITE)
			rf_count(&io->core, RF_CACHE_WRITTEN_BYTES, iter.bi_size);
		submit_to_store(request, bio, request->dispensable && data != request->bio);
		rf_sums_prefetch(io->sums,
				 (struct rf_slot_run){ request->cells[run.first].slot, run.count });
	}
}

void rf_request_store_io(struct rf_request *request, u32 flags, struct bio *data, enum req_op op)
{
	send_to_store(request, flags, flags, data, op);
}

void rf_request_read_hits(struct rf_request *request)
{
	send_to_store(request, RF_CELL_STORE | RF_CELL_PRIVATE, RF_CELL_STORE, request->bio,
		      REQ_OP_READ);
}
