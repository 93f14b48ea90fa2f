// SPDX-License-Identifier: GPL-2.0-only
/* Most recently used: the back of a queue in order of last access. */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

const struct rf_expert_type rf_mru_expert = {
	.name = "mru",
	.summary = "the most recently used",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = rf_single_move_to_back,
	.evict = rf_single_evict_back,
	.remove = rf_queue_remove,
	.worth = rf_single_back_first,
};
