// SPDX-License-Identifier: GPL-2.0-only
/*
 * The refetcher takes the steps of the core's fetch queue, and starts the reads that they ask for.
 *
 * A prefetch is read at idle priority, so it may starve for seconds, and nobody must wait for it.
 * It therefore holds its range lock only while it is planned, and again while its blocks are
 * stored. A caller that wants one of them in between reads the origin itself.
 */

#include <linux/delay.h>
#include <linux/ioprio.h>
#include <linux/ktime.h>

#include "cache/background/tasks.h"

/* A piece is given up if its blocks or the origin stay in use for so many milliseconds. */
#define LOCK_TRIES 32

static struct rf_refetcher *refetcher_of(const struct rf_request *request)
{
	return container_of(request->completion, struct rf_refetcher, read_ended);
}

static void read_ended(struct rf_completion *completion, struct rf_request *request)
{
	if (!request->origin_status && !request->store_status)
		rf_fetch_count(&request->plan);
	rf_fetch_ended(&refetcher_of(request)->queue);
}

static void sleep_us(unsigned long us)
{
	usleep_range_state(us, us + us / 4, TASK_IDLE);
}

/*
 * Sleeps. A piece never queues for its lock: callers of any cgroup would queue behind it, and so
 * behind one that is throttled. Before its read it also lets callers finish with the origin.
 */
static bool lock_piece(struct rf_request *request, bool before_read)
{
	struct rf_origin *origin = rf_request_io(request)->origin;
	unsigned int tries;

	for (tries = 0; tries < LOCK_TRIES; tries++) {
		if ((!before_read || rf_origin_idle_ns(origin)) &&
		    rf_request_try_lock(request, request->plan.range))
			return true;
		sleep_us(USEC_PER_MSEC);
	}
	return false;
}

static void give_up(struct rf_request *request)
{
	rf_request_complete(request);
	rf_request_free(request);
}

/* A disk that has failed a flush may have lost the bytes that were read from its buffer. */
static void install_piece(struct rf_request *request)
{
	struct rf_refetcher *refetcher = refetcher_of(request);
	struct rf_io *io = refetcher->io;

	if (!request->origin_status && lock_piece(request, false) &&
	    rf_mode(io->common) != RF_MODE_PASSTHROUGH &&
	    rf_origin_failed_flushes(io->origin) == refetcher->failed_flushes)
		rf_plan_install(&request->plan);
	rf_fetch_piece_ended(&refetcher->queue, &request->plan, refetcher->piece_times);
	request->ioprio = 0;
	if (request->plan.all_flags & RF_CELL_FILL)
		rf_read_store_fills(request);
	else
		give_up(request);
}

static void piece_arrived(struct rf_request *request)
{
	struct rf_refetcher *refetcher = refetcher_of(request);
	u64 now_ns = ktime_get_ns();

	refetcher->piece_times = (struct rf_piece_times){
		.ended_ns = now_ns,
		.took_ns = request->buffer.bio ? max(now_ns - refetcher->piece_began_ns, 1ULL) : 0,
		.idle_ns = rf_origin_idle_ns(refetcher->io->origin),
		.failed = request->origin_status,
	};
	rf_request_defer(request, install_piece);
}

static bool may_read_piece(const struct rf_io *io, struct rf_range range)
{
	return rf_mode(io->common) != RF_MODE_PASSTHROUGH && !rf_origin_may_be_bad(io->origin, range) &&
	       !rf_health_has(&io->common->health, RF_ORIGIN_FAILED);
}

static void read_piece(struct rf_request *request)
{
	struct rf_refetcher *refetcher = refetcher_of(request);
	struct rf_io *io = refetcher->io;
	struct rf_plan *plan = &request->plan;

	refetcher->failed_flushes = rf_origin_failed_flushes(io->origin);
	if (!lock_piece(request, true) || !may_read_piece(io, plan->range) || !rf_plan_prefetch(plan) ||
	    (rf_store_holds_data(io->store) &&
	     !rf_buffer_create(&request->buffer, plan, RF_CELL_ORIGIN))) {
		give_up(request);
		return;
	}
	rf_request_unlock(request);
	request->ioprio = IOPRIO_PRIO_VALUE(IOPRIO_CLASS_IDLE, 0);
	refetcher->piece_began_ns = ktime_get_ns();
	if (request->buffer.bio)
		rf_request_origin_io(request, RF_CELL_ORIGIN, request->buffer.bio, REQ_OP_READ);
	rf_request_then(request, piece_arrived);
}

static void start_read(struct rf_refetcher *refetcher, const struct rf_fetch *fetch)
{
	bool prefetch = fetch->source == RF_SOURCE_PREFETCH;
	struct rf_io *io = refetcher->io;
	struct rf_request *request;

	if (!fetch->range.count || rf_origin_may_be_bad(io->origin, fetch->range))
		return;
	request = prefetch ? rf_request_try(io, NULL, fetch->range) : rf_read_plan_fetch(io, fetch, NULL);
	if (!request)
		return;
	request->completion = &refetcher->read_ended;
	rf_fetch_started(&refetcher->queue);
	if (prefetch)
		read_piece(request);
	else
		rf_read_start(request);
}

/* A pause that prefetching waits for is shorter than a timer can measure. False to stop stepping. */
static bool wait_for_next_step(struct rf_refetcher *refetcher, u64 wait_ns)
{
	if (wait_ns == RF_UNTIL_WOKEN)
		return false;
	if (wait_ns > max_t(u64, TICK_NSEC, NSEC_PER_MSEC)) {
		rf_task_wake(&refetcher->task, nsecs_to_jiffies(wait_ns - 1) + 1);
		return false;
	}
	if (wait_ns && rf_origin_await_pause(refetcher->io->origin))
		return false;
	if (wait_ns)
		sleep_us(DIV_ROUND_UP_ULL(wait_ns, NSEC_PER_USEC));
	return true;
}

static void refetch(struct rf_task *task)
{
	struct rf_refetcher *refetcher = container_of(task, struct rf_refetcher, task);
	struct rf_io *io = refetcher->io;
	struct rf_fetch fetch;
	unsigned int steps;
	u64 wait_ns;

	for (steps = 0; steps < RF_FETCH_DEPTH; steps++) {
		if (rf_mode(io->common) == RF_MODE_PASSTHROUGH)
			return;
		wait_ns = rf_fetch_queue_step(&refetcher->queue, ktime_get_ns(),
					      rf_origin_idle_ns(io->origin), &fetch);
		start_read(refetcher, &fetch);
		if (!wait_for_next_step(refetcher, wait_ns))
			return;
	}
	rf_task_wake(task, 0);
}

void rf_refetcher_init(struct rf_refetcher *refetcher, struct rf_io *io)
{
	refetcher->io = io;
	refetcher->queue.core = &io->core;
	refetcher->read_ended.done = read_ended;
	rf_task_init(&refetcher->task, &io->common->workers, refetch);
}
