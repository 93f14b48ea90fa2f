/* SPDX-License-Identifier: GPL-2.0-only */
/* A list of blocks for background work, handed out as runs in the origin's order. */
#ifndef RF_TARGET_SWEEP_H
#define RF_TARGET_SWEEP_H

#include "base/range.h"

struct rf_cache;

/* How far a walk over all resident blocks has come. It starts zeroed. */
struct rf_cursor {
	u32 shard;
	u32 row;
};

#define RF_SWEEP_BUILT_IN 256

/* It starts zeroed, and has one user at a time. */
struct rf_sweep {
	u64 *blocks;
	u32 room;
	u32 count;
	u32 next;
	struct rf_cursor cursor;
	u64 built_in[RF_SWEEP_BUILT_IN];
};

enum rf_sweep_kind { RF_SWEEP_DIRTY, RF_SWEEP_EMPTY };

/* Empties the list. It has room for @room blocks, or fewer if memory is short. */
void rf_sweep_reset(struct rf_sweep *sweep, unsigned long room);

void rf_sweep_sort(struct rf_sweep *sweep);

/*
 * Replaces the list with the next @expected or so blocks of a @kind, sorted.
 * True if that has completed a pass over the cache.
 */
bool rf_sweep_gather(struct rf_cache *cache, struct rf_sweep *sweep, enum rf_sweep_kind kind,
		     unsigned long expected);

static inline bool rf_sweep_done(const struct rf_sweep *sweep)
{
	return sweep->next == sweep->count;
}

/* Takes the next run of up to @most blocks from a list that is not done. */
struct rf_range rf_sweep_take(struct rf_sweep *sweep, u32 most);

#endif
