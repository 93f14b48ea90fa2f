// SPDX-License-Identifier: GPL-2.0-only
/* See successor.h, and engine/fetch/successors.h. */

#include "cache/background/successor.h"
#include "cache/io/fill.h"
#include "engine/fetch/pace.h"

/* The task looks this many times for an idle origin. After that the next miss wakes it. */
#define MAX_LOOKS 16

static void fetch_successor(struct rf_task *task)
{
	struct rf_successor_task *successor = container_of(task, struct rf_successor_task, task);
	struct rf_io *io = successor->io;
	unsigned long wait = rf_origin_until_idle(io->origin, RF_SUCCESSOR_IDLE_MS);
	struct rf_request *request;
	struct rf_fetch fetch;

	if (wait && ++successor->looks < MAX_LOOKS) {
		rf_task_wake(task, wait);
		return;
	}
	successor->looks = 0;
	if (wait || !rf_learning_successor(io->learning, &fetch))
		return;
	request = rf_fill_plan_fetch(io, fetch, NULL);
	if (request)
		rf_fill_start(request);
}

void rf_successor_task_init(struct rf_successor_task *successor, struct rf_io *io)
{
	successor->io = io;
	rf_task_init(&successor->task, &io->common->workers, fetch_successor);
}
