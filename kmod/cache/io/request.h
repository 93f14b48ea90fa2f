/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A request: a plan being carried out, as a chain of steps. One step runs at a
 * time, so a request needs no lock. A step that follows I/O may run in an
 * interrupt; to start more I/O, it defers to a step on the I/O workqueue.
 */
#ifndef RF_CACHE_IO_REQUEST_H
#define RF_CACHE_IO_REQUEST_H

#include "cache/io/buffer.h"

struct rf_request;

typedef void rf_step_fn(struct rf_request *request);

/* How a request that has no caller to answer reports to whoever started it, who embeds this. */
struct rf_completion {
	void (*done)(struct rf_completion *completion, struct rf_request *request);
};

/* A completion for a thread that sleeps. Several requests may share it. */
struct rf_waiter {
	struct rf_completion completion;
	struct completion woken;
};

struct rf_clone {
	struct rf_origin_io io;
	struct rf_watched_write watched;
	u8 ticket;    /* of a bio for the store */
	bool optional; /* it is counted in io->optional_bios */
	struct bio bio;
};

struct rf_request {
	struct rf_plan plan;
	struct bio *bio;		  /* the caller's, until it ends; NULL in the background */
	struct rf_completion *completion; /* or NULL */
	rf_step_fn *next;
	atomic_t pending;
	blk_status_t origin_status;
	blk_status_t store_status;
	bool pooled;
	bool active;  /* it has a reference to the workers, since it may outlive its bio */
	bool locked;  /* it holds the range lock, or waits for it */
	bool bypass;  /* a read that uses the store for dirty blocks alone */
	bool careful; /* a bypass that takes clean blocks too, and verifies under the range lock */
	bool may_sleep;	 /* the next step is being repeated in a worker; see verify.h */
	bool dispensable; /* it can do without what it asks of the store; see rf_requests_forsake() */
	bool forsaken;
	bool delivered; /* a read whose caller has its bytes */
	bool prompted; /* it has no caller, but fetches for one that is at work */
	u16 ioprio;   /* of that caller, or of a prefetch */
	u8 nr_clones; /* how many of its own have been used */
	/* A write-through needs two. A bio ends in a flexible array, so they cannot be an array. */
	struct rf_clone first_clone;
	struct rf_clone second_clone;
	struct rf_range_lock lock;
	struct work_struct work;
	struct work_struct discard_work;
	struct list_head link;	 /* in the reserve's queue, or among those being forsaken */
	struct rf_buffer buffer; /* what goes to or comes from the origin, and what is stored */
	struct rf_buffer stored; /* what the slots of the RF_CELL_PRIVATE cells hold */
	struct rf_cell cells[];
};

static inline struct rf_request *rf_request_of(struct rf_plan *plan)
{
	return container_of(plan, struct rf_request, plan);
}

static inline struct rf_io *rf_request_io(const struct rf_request *request)
{
	return rf_plan_io(&request->plan);
}

/* These are for a bio that has no request. */

/* Points the caller's own bio at the origin, and returns DM_MAPIO_REMAPPED. */
int rf_io_to_origin(struct rf_io *io, struct bio *bio);

/* Any context: maps @bio again on the I/O workqueue, soon. */
void rf_io_defer(struct rf_io *io, struct bio *bio);

/* Any context: the same for a read that could not be served as planned. */
void rf_io_read_again(struct rf_io *io, struct bio *bio, bool careful);

/* Any context: runs @step for @bio on the I/O workqueue. */
void rf_io_hand_over(struct rf_io *io, struct bio *bio,
		     void (*step)(struct rf_io *io, struct bio *bio));

/* In end_io: undoes what a lower device did to @bio, so that it can be sent or ended again. */
void rf_io_take_back(struct bio *bio);

/* In end_io: does both for a @step that will end the bio, and returns DM_ENDIO_INCOMPLETE. */
int rf_io_end_later(struct rf_io *io, struct bio *bio,
		    void (*step)(struct rf_io *io, struct bio *bio));

int rf_requests_init(struct rf_io *io);
void rf_requests_exit(struct rf_io *io);

/* The memory that rf_requests_init() sets aside. */
u64 rf_requests_bytes(void);

/*
 * Neither waits for other requests, and both may return NULL. The second also
 * draws on a reserve, so it succeeds again once some request has ended.
 */
struct rf_request *rf_request_try(struct rf_io *io, struct bio *bio, struct rf_range range);
struct rf_request *rf_request_get(struct rf_io *io, struct bio *bio, struct rf_range range);

/* Lets it outlive the caller's bio, or the task, on whose behalf this is called. */
void rf_request_activate(struct rf_request *request);

/* Any context: gives up the pages, the slots, the range lock and the request. */
void rf_request_free(struct rf_request *request);

/* Any context: frees it, and then ends the caller's bio if that is still to do. */
void rf_request_end(struct rf_request *request, blk_status_t status);

/* A step: the same, with the origin's status. */
void rf_request_end_as_origin(struct rf_request *request);

/* A step: tells the request's completion. */
void rf_request_complete(struct rf_request *request);

void rf_waiter_init(struct rf_waiter *waiter);

/* Sleeps until one more of its requests has come to rf_request_complete(). */
void rf_waiter_wait(struct rf_waiter *waiter);

/* Any context: runs @step on the I/O workqueue. */
void rf_request_defer(struct rf_request *request, rf_step_fn *step);

/*
 * For a request that holds its range lock, and has found no memory for its buffers: runs
 * @step on the I/O workqueue once they can come from the reserve. Nothing may be staged then.
 */
void rf_request_reserve(struct rf_request *request, rf_step_fn *step);

/*
 * Sleeps. While the store hangs, dispensable requests that wait for nothing else give up
 * their range locks, and their callers go if those have no pages at the store. Each keeps
 * its slots and its own pages, and goes on as after an error once its bios have ended.
 * No slot may be filled until io->forsaken is 0 again.
 */
void rf_requests_forsake(struct rf_io *io);

/* Runs @step, here or on the I/O workqueue, once @range is locked. */
void rf_request_lock(struct rf_request *request, struct rf_range range, rf_step_fn *step);
void rf_request_unlock(struct rf_request *request);

/*
 * The same, unless that would mean waiting for a request of another cgroup, which
 * may be throttled. It then returns false, and @step is not run.
 */
bool rf_request_lock_unless_foreign(struct rf_request *request, struct rf_range range,
				    rf_step_fn *step);

/* Locks @range only if nobody has it or waits for it. */
bool rf_request_try_lock(struct rf_request *request, struct rf_range range);

/* Whether the origin is read for more than the caller's bytes, or for no caller. */
static inline bool rf_request_reads_extra(const struct rf_request *request)
{
	const struct bio *buffer = request->buffer.bio;

	return !request->bio || (buffer && buffer->bi_iter.bi_size > request->bio->bi_iter.bi_size);
}

/* The cells whose blocks the caller's bio covers whole. The origin's last block may be short. */
struct rf_run rf_request_whole_blocks(const struct rf_request *request);

/* Readies the lock for the caller to queue; its grant will run @step on the I/O workqueue. */
struct rf_range_lock *rf_request_ready_lock(struct rf_request *request, struct rf_range range,
					    rf_step_fn *step);

/*
 * Starting I/O; these sleep. Each transfers the parts of @data that lie in the
 * cells whose flags include @flags. @data is the caller's bio or a buffer. A step starts
 * all its I/O on the origin before any on the store.
 */
void rf_request_origin_io(struct rf_request *request, u32 flags, struct bio *data, enum req_op op);
void rf_request_store_io(struct rf_request *request, u32 flags, struct bio *data, enum req_op op);

/* Reads the hits that are not RF_CELL_PRIVATE into the caller's pages. */
void rf_request_read_hits(struct rf_request *request);

/* Sends all of the caller's bio to the origin. */
void rf_request_pass_on(struct rf_request *request);

/* Runs @step, in any context, once the I/O that was started has ended. */
void rf_request_then(struct rf_request *request, rf_step_fn *step);

#endif
