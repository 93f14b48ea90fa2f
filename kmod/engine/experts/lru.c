// SPDX-License-Identifier: GPL-2.0-only
/* Least recently used: the front of a queue in order of last access. */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

const struct rf_expert_type rf_lru_expert = {
	.name = "lru",
	.summary = "the least recently used",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = rf_single_move_to_back,
	.evict = rf_single_evict_front,
	.remove = rf_queue_remove,
	.worth = rf_single_front_first,
};
