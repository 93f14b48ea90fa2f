// SPDX-License-Identifier: GPL-2.0-only
/* Last in, first out: the back of a queue in order of insertion. */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

const struct rf_expert_type rf_lifo_expert = {
	.name = "lifo",
	.summary = "the last inserted",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.evict = rf_single_evict_back,
	.remove = rf_queue_remove,
	.worth = rf_single_back_first,
};
