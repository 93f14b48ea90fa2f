/* SPDX-License-Identifier: GPL-2.0-only */
/* A plan: for each block of a range, its slot and what is to be done with it. */
#ifndef RF_TARGET_PLAN_H
#define RF_TARGET_PLAN_H

#include "cache/index/residents.h"
#include "cache/common/trace.h"

enum {
	RF_CELL_PINNED = 1 << 0,  /* it has a slot */
	RF_CELL_MISSED = 1 << 1,  /* it was not resident before this plan */
	RF_CELL_STORE = 1 << 2,	  /* the caller's data comes from the slot, or goes only there */
	RF_CELL_ORIGIN = 1 << 3,  /* the origin is read or written */
	RF_CELL_FILL = 1 << 4,	  /* the slot is empty, and gets the same bytes as the origin */
	RF_CELL_DIRTIED = 1 << 5, /* this plan made it dirty */
	RF_CELL_BOUNCED = 1 << 6, /* the buffer has pages of its own for it */
};

struct rf_cell {
	rf_slot_t slot;
	u32 flags;
};

struct rf_plan {
	struct rf_cache *cache;
	struct rf_cell *cells; /* zeroed at first */
	struct rf_range range;
	u32 size;	     /* of the caller's request, for the experts */
	unsigned int access; /* RF_ACCESS_* */
	u32 destinations;    /* of a write: all that its cells were given */
	bool spares_low;
	struct rf_outcome outcome; /* of the latest access */
};

/* Neighbouring cells. */
struct rf_run {
	u32 first;
	u32 count;
};

static inline rf_block_t rf_plan_block(const struct rf_plan *plan, u32 index)
{
	return rf_block_add(plan->range.first, index);
}

static inline struct rf_run rf_plan_whole(const struct rf_plan *plan)
{
	return (struct rf_run){ 0, plan->range.count };
}

/* Calls @act on each cell of @run in order, under its shard's lock. Inlined with @act. */
static __always_inline void
rf_plan_each(struct rf_plan *plan, struct rf_run run,
	     void (*act)(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index))
{
	u32 index = run.first, end = run.first + run.count, left;

	while (index < end) {
		struct rf_cache_shard *shard =
			rf_route(plan->cache, rf_plan_block(plan, index), end - index, &left);

		spin_lock(&shard->lock);
		for (; left; left--)
			act(plan, shard, index++);
		spin_unlock(&shard->lock);
	}
}

static inline int rf_plan_pin(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index,
			      rf_slot_t local)
{
	struct rf_cell *cell = &plan->cells[index];

	cell->slot = rf_slot_of(shard, local);
	cell->flags |= RF_CELL_PINNED;
	return rf_slot_pin(plan->cache, cell->slot);
}

/* The rest of rf_plan_access(), for anything but an uneventful hit. */
int rf_plan_follow_outcome(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index);

/*
 * Under the shard's lock. Each pins the block's slot, if it has one or gets
 * one, and returns the slot's state before that; otherwise 0. The first is an
 * access, with @flags besides the plan's; the others are not.
 */
static __always_inline int rf_plan_access(struct rf_plan *plan, struct rf_cache_shard *shard,
					  u32 index, unsigned int flags)
{
	struct rf_outcome *outcome = &plan->outcome;

	rf_shard_access(shard->engine, rf_plan_block(plan, index), plan->size, plan->access | flags,
			outcome);
	if (outcome->result != RF_HIT || outcome->switched || outcome->refetch_due ||
	    trace_refetch_hit_enabled())
		return rf_plan_follow_outcome(plan, shard, index);
	return rf_plan_pin(plan, shard, index, outcome->slot);
}

int rf_plan_lookup(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index);
void rf_plan_admit_ahead(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index);

/* Any context. */
static inline void rf_plan_unpin(struct rf_plan *plan, u32 index)
{
	struct rf_cell *cell = &plan->cells[index];

	if (cell->flags & RF_CELL_PINNED)
		rf_slot_unpin(plan->cache, cell->slot);
	cell->flags &= ~(RF_CELL_PINNED | RF_CELL_FILL);
}

static inline void rf_plan_unpin_all(struct rf_plan *plan)
{
	u32 i;

	for (i = 0; i < plan->range.count; i++)
		rf_plan_unpin(plan, i);
}

/* These act on the cells that have any of @flags. */
u32 rf_plan_count(const struct rf_plan *plan, u32 flags);
void rf_plan_validate(struct rf_plan *plan, u32 flags);

/* From the first such cell to the last. Its count is 0 if there is none. */
struct rf_run rf_plan_span(const struct rf_plan *plan, u32 flags);

/*
 * Moves @run, zeroed at first, to the next run of cells whose flags under
 * @mask are @flags. With @in_store, their slots are neighbours too.
 */
static inline bool rf_plan_next_run(const struct rf_plan *plan, u32 mask, u32 flags, bool in_store,
				    struct rf_run *run)
{
	const struct rf_cell *cells = plan->cells;
	u32 first = run->first + run->count, end;

	while (first < plan->range.count && (cells[first].flags & mask) != flags)
		first++;
	if (first == plan->range.count)
		return false;

	for (end = first + 1; end < plan->range.count && (cells[end].flags & mask) == flags; end++)
		if (in_store && rf_slot_nr(cells[end].slot) != rf_slot_nr(cells[end - 1].slot) + 1)
			break;
	*run = (struct rf_run){ first, end - first };
	return true;
}

#endif
