// SPDX-License-Identifier: GPL-2.0-only
/*
 * Low inter-reference recency set (Jiang and Zhang). LIR entries have 99% of
 * the cache. The others, HIR, are evicted in turn, and become LIR if they are
 * used again while their last access is more recent than some LIR entry's.
 *
 * The paper's stack exists to answer that one question. Here each entry's age
 * answers it, so an entry needs one pair of links and nothing needs pruning on
 * a hit. Ages run from the last access, so entries are transferred, not moved,
 * unless they are being accessed.
 */

#include <linux/math64.h>

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

enum { HIR, LIR, GHOSTS };

struct lirs {
	struct rf_queues queues;
	bool returning;
};

static struct lirs *to_lirs(struct rf_expert *expert)
{
	return container_of(expert, struct lirs, queues.expert);
}

static u64 lir_share(const struct rf_expert *expert)
{
	return expert->capacity - max_t(u64, div_u64(expert->capacity, 100), 1);
}

static bool in_stack(struct rf_expert *expert, rf_entry_t entry)
{
	rf_entry_t bottom = rf_queue_front(expert, LIR);

	return bottom && rf_queue_age(expert, entry) < rf_queue_age(expert, bottom);
}

static void demote_excess(struct rf_expert *expert)
{
	unsigned int steps = RF_MAX_STEPS;

	while (steps-- && rf_queue_charge(expert, LIR) > lir_share(expert))
		rf_queue_transfer(expert, HIR, rf_queue_front(expert, LIR));
}

static void lirs_touch(struct rf_expert *expert, rf_entry_t entry)
{
	if (rf_queue_of(expert, entry) == LIR) {
		rf_queue_move(expert, LIR, entry);
	} else if (in_stack(expert, entry)) {
		rf_queue_move(expert, LIR, entry);
		demote_excess(expert);
	} else {
		rf_queue_move(expert, HIR, entry);
	}
}

static void lirs_miss(struct rf_expert *expert, rf_entry_t ghost)
{
	to_lirs(expert)->returning = ghost && in_stack(expert, ghost);
	if (ghost)
		rf_queue_remove(expert, ghost);
}

static rf_entry_t lirs_evict(struct rf_expert *expert)
{
	rf_entry_t victim = rf_queue_front(expert, HIR) ?: rf_queue_front(expert, LIR);

	if (in_stack(expert, victim)) {
		rf_queue_transfer(expert, GHOSTS, victim);
		rf_expert_keep_ghost(expert);
	} else {
		rf_queue_remove(expert, victim);
	}
	return victim;
}

/* Ghosts are in order of last access, so those that fell off the stack are at the front. */
static bool has_excess_ghost(struct rf_expert *expert)
{
	rf_entry_t oldest = rf_queue_front(expert, GHOSTS);

	return oldest &&
	       (rf_queue_charge(expert, GHOSTS) > expert->capacity || !in_stack(expert, oldest));
}

static void lirs_insert(struct rf_expert *expert, rf_entry_t entry)
{
	bool room = rf_queue_charge(expert, LIR) + expert->access->charge <= lir_share(expert);
	unsigned int steps = RF_MAX_STEPS;

	rf_queue_push(expert, room || to_lirs(expert)->returning ? LIR : HIR, entry);
	demote_excess(expert);
	while (steps-- && has_excess_ghost(expert))
		rf_queue_drop_ghost(expert, GHOSTS);
}

static u64 lirs_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_worth(expert, entry, rf_queue_of(expert, entry));
}

const struct rf_expert_type rf_lirs_expert = {
	.name = "lirs",
	.summary = "those whose last two accesses lie far apart",
	.size = sizeof(struct lirs),
	.ghost_percent = 100,
	.layout = rf_queues_layout_timed,
	.miss = lirs_miss,
	.insert = lirs_insert,
	.touch = lirs_touch,
	.evict = lirs_evict,
	.remove = rf_queue_remove,
	.worth = lirs_worth,
};
