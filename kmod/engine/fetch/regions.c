// SPDX-License-Identifier: GPL-2.0-only
/* Learning the size of region, and the order in which pieces are read. See regions.h. */

#include <linux/kernel.h>
#include <linux/log2.h>

#include "engine/engine.h"
#include "engine/fetch/regions.h"

/* A caller that arrives during a piece waits for the rest of it. */
#define PIECE_BYTES (RF_MIN_REGION_BYTES / 2)

#define MAX_QUEUED_MISSES 4096

/* A size must spare one seek in this many. A smaller lead is chance, which costs wear for nothing. */
#define LEAST_SAVING_SHARE 16

void rf_regions_layout(struct rf_regions *regions, struct rf_arena *arena, u64 capacity,
		       u32 block_size)
{
	unsigned int shift = ilog2(RF_MIN_REGION_BYTES / block_size), i;

	regions->piece_shift = ilog2(max(PIECE_BYTES / block_size, 1U));
	regions->room = clamp_t(u64, capacity >> regions->piece_shift, 1, MAX_QUEUED_MISSES);
	regions->misses = rf_arena_take(arena, regions->room, sizeof(*regions->misses));
	rf_trial_layout(&regions->fetched, arena, capacity, regions->piece_shift);

	/* Without prefetching, a miss still brings the rest of its extent. */
	rf_trial_layout(&regions->trials[0], arena, capacity,
			shift - min_t(unsigned int, shift, ilog2(RF_EXTENT_BLOCKS)));
	for (i = 1; i <= RF_REGION_SIZES; i++, shift += 2)
		rf_trial_layout(&regions->trials[i], arena, capacity, shift);

	regions->nr_trials = 1;
	while (regions->nr_trials <= RF_REGION_SIZES &&
	       BIT_ULL(regions->trials[regions->nr_trials].shift) <= capacity / RF_AHEAD_SHARE)
		regions->nr_trials++;
}

void rf_regions_learn(struct rf_regions *regions, struct rf_range missed, u32 seek_ns, u32 block_ns,
		      const struct rf_around *around)
{
	unsigned int best =
		rf_trials_learn(regions->trials, regions->nr_trials, missed, seek_ns, block_ns);
	u64 unaided = regions->trials[0].reads;

	if (around)
		unaided = min(unaided, around->trials[ilog2(around->width)].reads);
	if (regions->trials[best].reads > unaided - unaided / LEAST_SAVING_SHARE)
		best = 0;
	WRITE_ONCE(regions->best, best ? BIT(regions->trials[best].shift) : 0);
}

void rf_regions_queue(struct rf_regions *regions, rf_block_t block, bool absent)
{
	u64 nr = rf_block_nr(block), newest = regions->misses[regions->top].block;

	if (absent)
		rf_trial_forget(&regions->fetched, nr >> regions->piece_shift);
	/* A miss in the same smallest region takes the newest one's place. */
	if (!regions->depth || (nr ^ newest) >> regions->trials[1].shift) {
		regions->top = (regions->top + 1) % regions->room;
		regions->depth = min(regions->depth + 1, regions->room);
	}
	regions->misses[regions->top] = (struct rf_queued_miss){ .block = nr };
}

struct rf_range rf_regions_next(struct rf_regions *regions, u32 most)
{
	struct rf_queued_miss *miss = &regions->misses[regions->top];
	u32 blocks = min_t(u32, BIT(regions->trials[1 + miss->size].shift), most);
	unsigned int shift = regions->piece_shift;
	u64 mask = (blocks >> shift) - 1, from = (u64)miss->block >> shift;

	while (miss->done <= mask) {
		u64 piece = (from & ~mask) | ((from + miss->done++) & mask);

		if (rf_trial_add(&regions->fetched, piece))
			return rf_range_between(piece << shift, (piece + 1) << shift);
	}
	if (blocks < most) {
		miss->size++;
		miss->done = 0;
	} else {
		regions->top = (regions->top + regions->room - 1) % regions->room;
		regions->depth--;
	}
	return (struct rf_range){};
}
