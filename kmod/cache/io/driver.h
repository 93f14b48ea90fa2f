/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module's side of making a plan: the locks, slots and counters that the engine
 * reaches through rf_plan_ops. The inline functions also serve the hit path.
 */
#ifndef RF_CACHE_IO_DRIVER_H
#define RF_CACHE_IO_DRIVER_H

#include "cache/common/trace.h"
#include "cache/io/cells.h"

extern const struct rf_plan_ops rf_driver_ops;

/* The next function, where lines have several blocks. It stops before a line that has a gap. */
struct rf_slot_run rf_pin_repeated_lines(struct rf_index *index, struct rf_index_shard *shard,
					 rf_block_t block, u32 most);

/*
 * Under the shard's lock: accesses and pins the repeats from @block on, in one
 * go. Their slots may be empty, and *@valid says whether none is.
 */
static __always_inline struct rf_slot_run rf_pin_repeats(struct rf_index *index,
							 struct rf_index_shard *shard,
							 rf_block_t block, u32 most, bool *valid)
{
	struct rf_slot_run run = {};
	int state = RF_SLOT_VALID;
	u32 i;

	lockdep_assert_held(&shard->lock);
	*valid = true;
	if (trace_refetch_hit_enabled())
		return run;
	if (index->line_shift)
		return rf_pin_repeated_lines(index, shard, block, most);

	run = rf_shard_repeat(shard->engine, block, most);
	run.first = rf_slot_of(shard, run.first);
	for (i = 0; i < run.count; i++)
		state &= rf_slot_pin(index, rf_slot_add(run.first, i));
	*valid = state;
	return run;
}

/* Gives the pins of @run to the cells of a read, from @pos on. */
void rf_driver_take_pins(struct rf_plan *plan, u32 pos, struct rf_slot_run run);

/* Whether an access needs nothing but a pin on its slot. */
static inline bool rf_is_plain_hit(const struct rf_outcome *outcome)
{
	return outcome->result == RF_HIT && !outcome->switched && !outcome->refetch_due &&
	       !trace_refetch_hit_enabled();
}

#endif
