// SPDX-License-Identifier: GPL-2.0-only
/*
 * Adaptive replacement cache (Megiddo and Modha). T1 holds what has been used
 * once and T2 the rest; B1 and B2 are their ghosts. A miss on a ghost moves the
 * target size of T1 in favour of the queue that lost it.
 */

#include <linux/math64.h>

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

enum { T1, T2, B1, B2 };

/* The target has this many binary places, and stays below 2^62 with them. */
#define PLACES 16
#define MAX_CHARGE (1ULL << (62 - PLACES))

struct arc {
	struct rf_queues queues;
	u64 target;
	unsigned int source; /* the queue of the ghost that is returning, or else T1 */
};

static struct arc *to_arc(struct rf_expert *expert)
{
	return container_of(expert, struct arc, queues.expert);
}

static u64 to_fixed(u64 charge)
{
	return min(charge, MAX_CHARGE) << PLACES;
}

/* The ghost's charge, times how many times larger the other ghost queue is. */
static u64 step(struct rf_expert *expert, rf_entry_t ghost, unsigned int queue)
{
	u64 own = rf_queue_charge(expert, queue);
	u64 other = rf_queue_charge(expert, queue == B1 ? B2 : B1);
	u32 charge = rf_expert_charge(expert, ghost);

	/* The charge is part of @own, so the product is no larger than the dividend. */
	return other > own && own ? div64_u64(to_fixed(other), own) * charge : to_fixed(charge);
}

static void arc_miss(struct rf_expert *expert, rf_entry_t ghost)
{
	struct arc *arc = to_arc(expert);

	arc->source = ghost ? rf_queue_of(expert, ghost) : T1;
	if (!ghost)
		return;

	if (arc->source == B1)
		arc->target += step(expert, ghost, B1);
	else
		arc->target -= min(step(expert, ghost, B2), arc->target);
	arc->target = min(arc->target, to_fixed(expert->capacity));
	rf_queue_remove(expert, ghost);
}

static unsigned int queue_to_shrink(struct rf_expert *expert)
{
	struct arc *arc = to_arc(expert);
	u64 once = to_fixed(rf_queue_charge(expert, T1));

	if (!rf_queue_front(expert, T1))
		return T2;
	if (!rf_queue_front(expert, T2))
		return T1;
	return once > arc->target || (once == arc->target && arc->source == B2) ? T1 : T2;
}

static rf_entry_t arc_evict(struct rf_expert *expert)
{
	unsigned int queue = queue_to_shrink(expert);
	rf_entry_t victim = rf_queue_front(expert, queue);

	rf_queue_move(expert, queue == T1 ? B1 : B2, victim);
	rf_expert_keep_ghost(expert);
	return victim;
}

/* T1 and B1 together fit the cache, and all four queues fit it twice. */
static bool drop_excess_ghost(struct rf_expert *expert)
{
	u64 first = rf_queue_charge(expert, T1) + rf_queue_charge(expert, B1);
	u64 second = rf_queue_charge(expert, T2) + rf_queue_charge(expert, B2);

	if (first > expert->capacity && rf_queue_front(expert, B1))
		rf_queue_drop_ghost(expert, B1);
	else if ((first + second + 1) / 2 > expert->capacity && rf_queue_front(expert, B2))
		rf_queue_drop_ghost(expert, B2);
	else
		return false;
	return true;
}

static void arc_insert(struct rf_expert *expert, rf_entry_t entry)
{
	unsigned int steps = 0;

	rf_queue_push(expert, to_arc(expert)->source == T1 ? T1 : T2, entry);
	while (steps < RF_MAX_STEPS && drop_excess_ghost(expert))
		steps++;
}

static void arc_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_move(expert, T2, entry);
}

static u64 arc_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_worth(expert, entry, rf_queue_of(expert, entry) != queue_to_shrink(expert));
}

const struct rf_expert_type rf_arc_expert = {
	.name = "arc",
	.summary = "the used once or the used often, as its ghosts advise",
	.size = sizeof(struct arc),
	.ghost_percent = 100,
	.layout = rf_queues_layout,
	.miss = arc_miss,
	.insert = arc_insert,
	.touch = arc_touch,
	.evict = arc_evict,
	.remove = rf_queue_remove,
	.worth = arc_worth,
};
