// SPDX-License-Identifier: GPL-2.0-only
/* The refetcher takes the steps of the core's fetch queue, and starts the reads that they ask for. */

#include <linux/ktime.h>

#include "cache/background/tasks.h"

static void read_ended(struct rf_completion *completion, struct rf_request *request)
{
	if (!request->origin_status && !request->store_status)
		rf_fetch_count(&request->plan);
	rf_fetch_ended(&container_of(completion, struct rf_refetcher, read_ended)->queue);
}

static void start_read(struct rf_refetcher *refetcher, const struct rf_fetch *fetch)
{
	struct rf_request *request = rf_read_plan_fetch(refetcher->io, fetch, NULL);

	if (!request)
		return;
	request->completion = &refetcher->read_ended;
	rf_fetch_started(&refetcher->queue);
	rf_read_start(request);
}

static void refetch(struct rf_task *task)
{
	struct rf_refetcher *refetcher = container_of(task, struct rf_refetcher, task);
	struct rf_io *io = refetcher->io;
	struct rf_fetch fetch;
	unsigned int steps;
	u64 wait_ns = 0;

	for (steps = 0; !wait_ns && steps < RF_FETCH_DEPTH; steps++) {
		if (rf_mode(io->common) == RF_MODE_PASSTHROUGH)
			return;
		wait_ns = rf_fetch_queue_step(&refetcher->queue, ktime_get_ns(),
					      jiffies64_to_nsecs(rf_origin_idle(io->origin)), &fetch);
		start_read(refetcher, &fetch);
	}
	if (wait_ns != RF_UNTIL_WOKEN)
		rf_task_wake(task, wait_ns ? nsecs_to_jiffies(wait_ns - 1) + 1 : 0);
}

void rf_refetcher_init(struct rf_refetcher *refetcher, struct rf_io *io)
{
	refetcher->io = io;
	refetcher->queue.core = &io->core;
	refetcher->read_ended.done = read_ended;
	rf_task_init(&refetcher->task, &io->common->workers, refetch);
}
