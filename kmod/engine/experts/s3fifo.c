// SPDX-License-Identifier: GPL-2.0-only
/*
 * S3-FIFO (Yang et al.). New entries wait in a small queue, a tenth of the
 * cache. Those hit twice there go on to the main queue; the others become
 * ghosts, and enter the main queue if they return. In the main queue each hit,
 * up to three, buys another round. An entry's mark counts its hits.
 */

#include <linux/math64.h>

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

enum { SMALL, MAIN, GHOSTS };

#define HITS_TO_PROMOTE 2

struct s3fifo {
	struct rf_queues queues;
	bool returning;
};

static struct s3fifo *to_s3fifo(struct rf_expert *expert)
{
	return container_of(expert, struct s3fifo, queues.expert);
}

static u64 small_share(const struct rf_expert *expert)
{
	return div_u64(expert->capacity, 10);
}

static u64 ghost_share(const struct rf_expert *expert)
{
	return expert->capacity - div_u64(expert->capacity + 9, 10);
}

static void s3fifo_touch(struct rf_expert *expert, rf_entry_t entry)
{
	unsigned int hits = rf_queue_mark(expert, entry);

	if (hits < RF_QUEUE_MAX_MARK)
		rf_queue_set_mark(expert, entry, hits + 1);
}

static void s3fifo_miss(struct rf_expert *expert, rf_entry_t ghost)
{
	to_s3fifo(expert)->returning = ghost;
	if (ghost)
		rf_queue_remove(expert, ghost);
}

/* Ends with a victim at the front of the small queue, or with that queue empty. */
static rf_entry_t promote_from_small(struct rf_expert *expert)
{
	unsigned int steps = RF_MAX_STEPS;
	rf_entry_t entry = rf_queue_front(expert, SMALL);

	while (entry && steps-- && rf_queue_mark(expert, entry) >= HITS_TO_PROMOTE) {
		rf_queue_move(expert, MAIN, entry);
		entry = rf_queue_front(expert, SMALL);
	}
	return entry;
}

static rf_entry_t evict_from_main(struct rf_expert *expert)
{
	unsigned int steps;

	for (steps = 0; steps < RF_MAX_STEPS; steps++) {
		rf_entry_t entry = rf_queue_front(expert, MAIN);
		unsigned int hits = rf_queue_mark(expert, entry);

		if (!hits)
			break;
		rf_queue_move(expert, MAIN, entry);
		rf_queue_set_mark(expert, entry, hits - 1);
	}
	return rf_queue_pop(expert, MAIN);
}

static rf_entry_t s3fifo_evict(struct rf_expert *expert)
{
	rf_entry_t victim = RF_NO_ENTRY;

	if (rf_queue_charge(expert, MAIN) <= expert->capacity - small_share(expert))
		victim = promote_from_small(expert);
	if (!victim)
		return evict_from_main(expert);

	rf_queue_move(expert, GHOSTS, victim);
	rf_expert_keep_ghost(expert);
	return victim;
}

static void s3fifo_insert(struct rf_expert *expert, rf_entry_t entry)
{
	unsigned int steps = RF_MAX_STEPS;

	rf_queue_push(expert, to_s3fifo(expert)->returning ? MAIN : SMALL, entry);
	while (steps-- && rf_queue_charge(expert, GHOSTS) > ghost_share(expert))
		rf_queue_drop_ghost(expert, GHOSTS);
}

/* Ranked by the rounds of the main queue that it has yet to make. */
static u64 s3fifo_worth(struct rf_expert *expert, rf_entry_t entry)
{
	unsigned int hits = rf_queue_mark(expert, entry);

	if (rf_queue_of(expert, entry) == SMALL)
		return rf_queue_worth(expert, entry, hits < HITS_TO_PROMOTE ? 0 : 2);
	return rf_queue_worth(expert, entry, 1 + 2 * hits);
}

const struct rf_expert_type rf_s3fifo_expert = {
	.name = "s3fifo",
	.summary = "newcomers that are not soon used again",
	.size = sizeof(struct s3fifo),
	.ghost_percent = 90,
	.layout = rf_queues_layout,
	.miss = s3fifo_miss,
	.insert = s3fifo_insert,
	.touch = s3fifo_touch,
	.evict = s3fifo_evict,
	.remove = rf_queue_remove,
	.worth = s3fifo_worth,
};
