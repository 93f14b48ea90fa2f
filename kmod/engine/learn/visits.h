/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Visits: which experts have lately missed in each extent of the leader.
 *
 * One seek serves a run of misses, and read-around makes it serve their
 * neighbours too. So under the time loss an expert pays for positioning only at
 * its first miss in an extent. The table remembers about as many extents as the
 * staging pool does, and forgets one when another takes its place.
 */
#ifndef RF_ENGINE_LEARN_VISITS_H
#define RF_ENGINE_LEARN_VISITS_H

#include <linux/kernel.h>

#include "base/arena.h"
#include "base/random.h"
#include "engine/config.h"

/* The cache's blocks for each extent that is remembered. */
#define RF_BLOCKS_PER_VISIT 128

struct rf_visit {
	u32 extent; /* its low bits */
	u32 missed; /* a bit for each expert */
};

struct rf_visits {
	struct rf_visit *table;
	u32 size;
};

static inline void rf_visits_layout(struct rf_visits *visits, struct rf_arena *arena, u32 capacity)
{
	visits->size = DIV_ROUND_UP(capacity, RF_BLOCKS_PER_VISIT) + 1;
	visits->table = rf_arena_take(arena, visits->size, sizeof(*visits->table));
}

/* The experts in @missed have missed @block. Returns those of them that must seek for it. */
static inline u32 rf_visits_note(struct rf_visits *visits, rf_block_t block, u32 missed)
{
	u64 extent = rf_block_nr(block) / RF_EXTENT_BLOCKS;
	struct rf_visit *visit = &visits->table[rf_scale(rf_mix(extent), visits->size)];

	if (visit->extent != (u32)extent)
		*visit = (struct rf_visit){ .extent = extent };
	missed &= ~visit->missed;
	visit->missed |= missed;
	return missed;
}

#endif
