// SPDX-License-Identifier: GPL-2.0-only
/* CLOCK: a queue in which a used entry gets a second round. */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

static void clock_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_set_mark(expert, entry, 1);
}

static rf_entry_t clock_evict(struct rf_expert *expert)
{
	unsigned int steps = RF_MAX_STEPS;

	while (steps-- && rf_queue_mark(expert, rf_queue_front(expert, 0)))
		rf_queue_move(expert, 0, rf_queue_front(expert, 0));
	return rf_queue_pop(expert, 0);
}

static u64 clock_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_worth(expert, entry, rf_queue_mark(expert, entry));
}

const struct rf_expert_type rf_clock_expert = {
	.name = "clock",
	.summary = "the first inserted, unless it has been used",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = clock_touch,
	.evict = clock_evict,
	.remove = rf_queue_remove,
	.worth = clock_worth,
};
