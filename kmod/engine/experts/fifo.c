// SPDX-License-Identifier: GPL-2.0-only
/* First in, first out: the front of a queue in order of insertion. */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

const struct rf_expert_type rf_fifo_expert = {
	.name = "fifo",
	.summary = "the first inserted",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.evict = rf_single_evict_front,
	.remove = rf_queue_remove,
	.worth = rf_single_front_first,
};
