// SPDX-License-Identifier: GPL-2.0-only
/* See wear.h, and engine/fetch/budget.h. */

#include <linux/ktime.h>

#include "cache/background/wear.h"
#include "store/device.h"

u64 rf_wear_written(const struct rf_wear *wear)
{
	return rf_counters_sum(wear->io->common->counters, RF_CACHE_WRITTEN_BYTES) +
	       rf_store_metadata_written(wear->io->store);
}

static void count_wear(struct rf_task *task)
{
	struct rf_wear *wear = container_of(task, struct rf_wear, task);

	if (!READ_ONCE(wear->has_budget))
		return;
	rf_learning_count_wear(wear->io->learning, ktime_get_boottime_seconds(),
			       rf_wear_written(wear));
	rf_task_wake(task, HZ);
}

void rf_wear_init(struct rf_wear *wear, struct rf_io *io)
{
	wear->io = io;
	rf_task_init(&wear->task, &io->common->workers, count_wear);
}

void rf_wear_tune(struct rf_wear *wear, u64 write_budget)
{
	WRITE_ONCE(wear->has_budget, write_budget != RF_NO_BUDGET);
	rf_task_wake(&wear->task, 0);
}
