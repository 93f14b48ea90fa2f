/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Read-around learns how many aligned blocks to read on a miss.
 *
 * Each width, a power of two, has a trial: a table of the extents of that width that
 * it would have staged. A trial is charged the origin time of the reads that it would
 * have made, and the width with the least recent charge is in force. The trials see
 * every read that the store misses, so no width has to be tried to be judged.
 */
#ifndef RF_ENGINE_FETCH_AROUND_H
#define RF_ENGINE_FETCH_AROUND_H

#include "base/arena.h"
#include "engine/fetch/cost.h"

/* No speculative read adds more than this to either end of a miss. */
#define RF_AROUND_MAX_BYTES (1U << 20)
#define RF_AROUND_MAX_WIDTH 256
#define RF_AROUND_WIDTHS 9

/* A setting is one of these, or a width of up to RF_AROUND_MAX_WIDTH blocks. */
#define RF_AROUND_OFF 0
#define RF_AROUND_AUTO (~0U)

struct rf_width_trial {
	u16 *tags; /* an extent takes the place of whichever has the same hash */
	u64 charge_ns;
};

struct rf_around {
	u32 room;
	u32 nr_widths;
	u32 width; /* the best so far */
	struct rf_width_trial trials[RF_AROUND_WIDTHS];
};

/* @room is how many blocks can be staged. No width is over @max_width. */
void rf_around_layout(struct rf_around *around, struct rf_arena *arena, u32 room, u32 max_width);

/* @missed reaches from the first block of a read that the store lacked to the last. */
void rf_around_learn(struct rf_around *around, struct rf_range missed, const struct rf_cost *cost);

#endif
