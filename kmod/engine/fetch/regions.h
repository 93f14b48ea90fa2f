/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Prefetching reads whole regions around callers' misses while the origin is idle. A disk reads
 * a MiB in less than the time of a seek, so on a store that has room this spares many first reads.
 *
 * The size of region is learnt as the width of read-around is: each has a trial, which is a
 * virtual cache of regions, and the one that would lately have cost least is in force. The trials
 * see every read that would have missed without prefetching, so none has to be tried to be judged.
 *
 * Regions are read in pieces, for the newest miss first. Its smallest region comes first, forwards
 * from the miss, and then each larger one up to the size in force.
 *
 * All of this is under the planner's lock, except where it says otherwise.
 */
#ifndef RF_ENGINE_FETCH_REGIONS_H
#define RF_ENGINE_FETCH_REGIONS_H

#include "engine/fetch/sources.h"

/* A setting is one of these, or the bytes of a region, from the least to the most. */
#define RF_PREFETCH_OFF 0
#define RF_PREFETCH_AUTO (~0U)
#define RF_MIN_REGION_BYTES (1U << 20)
#define RF_MAX_REGION_BYTES (256U << 20)

/* Each size is four times the last. */
#define RF_REGION_SIZES 5

struct rf_queued_miss {
	u64 block : RF_BLOCK_BITS;
	u64 size : 4;  /* of the region that is being read, counted from the smallest */
	u64 done : 12; /* how many of its pieces have been looked at */
};

struct rf_regions {
	unsigned int piece_shift; /* log2 of the blocks in a piece */
	unsigned int nr_trials;	  /* the cache may be too small for the largest */
	u32 best;		  /* in blocks, or 0 to fetch none. It is read without the lock */
	struct rf_trial trials[1 + RF_REGION_SIZES]; /* the first stands for no prefetching */

	struct rf_trial fetched;       /* the pieces that have been handed out */
	struct rf_queued_miss *misses; /* a stack in a ring, so that the oldest is forgotten */
	u32 room;
	u32 top;
	u32 depth;
};

void rf_regions_layout(struct rf_regions *regions, struct rf_arena *arena, u64 capacity,
		       u32 block_size);

/*
 * Teaches the trials a read, where a seek costs @seek_ns and a prefetched block @block_ns.
 * A size must also spare seeks that reading @around the misses would leave, if that is given.
 */
void rf_regions_learn(struct rf_regions *regions, struct rf_range missed, u32 seek_ns, u32 block_ns,
		      const struct rf_around *around);

/* Queues the regions around @block. If that was @absent, its piece is read even if it was before. */
void rf_regions_queue(struct rf_regions *regions, rf_block_t block, bool absent);

/*
 * For a queue that is not empty: the next piece of a region of up to @most blocks. The work of
 * one call is bounded, so the piece may have no blocks.
 */
struct rf_range rf_regions_next(struct rf_regions *regions, u32 most);

#endif
