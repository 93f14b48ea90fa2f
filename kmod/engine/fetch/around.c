// SPDX-License-Identifier: GPL-2.0-only
/* The trials of the widths. See around.h. */

#include <linux/kernel.h>
#include <linux/log2.h>

#include "base/random.h"
#include "engine/fetch/around.h"

/* Each read fades the earlier charges by one part in this many. */
#define MEMORY 1024

void rf_around_layout(struct rf_around *around, struct rf_arena *arena, u32 room, u32 max_width)
{
	unsigned int shift;

	around->room = room;
	around->nr_widths = ilog2(max_width) + 1;
	around->width = 1;
	for (shift = 0; shift < around->nr_widths; shift++)
		around->trials[shift].tags = rf_arena_take(arena, room >> shift, sizeof(u16));
}

/* Stages the extents of @missed in the trial of 2^@shift. Returns how many blocks that reads. */
static u32 stage_extents(struct rf_around *around, unsigned int shift, struct rf_range missed)
{
	u64 extent = rf_range_start(missed) >> shift, last = (rf_range_end(missed) - 1) >> shift;
	u32 blocks = 0;

	for (; extent <= last; extent++) {
		u64 hash = rf_mix(extent + 1);
		u16 *tag = &around->trials[shift].tags[rf_scale(hash, around->room >> shift)];

		if (*tag != (u16)hash)
			blocks += BIT(shift);
		*tag = hash;
	}
	return blocks;
}

void rf_around_learn(struct rf_around *around, struct rf_range missed, const struct rf_cost *cost)
{
	unsigned int shift, best = 0;

	for (shift = 0; shift < around->nr_widths; shift++) {
		u64 *charge = &around->trials[shift].charge_ns;
		u64 blocks = stage_extents(around, shift, missed);

		*charge -= *charge / MEMORY;
		if (blocks)
			*charge += cost->seek_ns + blocks * cost->block_ns;
		if (*charge < around->trials[best].charge_ns)
			best = shift;
	}
	WRITE_ONCE(around->width, BIT(best));
}
