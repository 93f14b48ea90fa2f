/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The fetch queue says what to read in the background, and when. It has three kinds of work:
 *
 *  - The regions around callers' misses are prefetched in pieces, one at a time, whenever callers
 *    pause: see engine/fetch/regions.h. Their blocks go to the store.
 *  - The blocks that the governor wants are taken in batches, sorted, and read in runs. Under
 *    background rollover that is speculation. One run is read at a time, on an idle origin,
 *    within a rate limit. With a staging pool its blocks go there, and are not admitted.
 *  - A warm start admits blocks that were cached before. Those are read at full speed, as
 *    wanted blocks are under instant rollover.
 *
 * Speculation never wakes a disk: it stops once callers have left the origin alone for long.
 *
 * An admitted block has an empty slot until it is read. So a caller that wants it sooner just
 * fills that slot, and stopping halfway leaves nothing to undo.
 */
#ifndef RF_CORE_FETCH_QUEUE_H
#define RF_CORE_FETCH_QUEUE_H

#include "core/plan.h"

/* The most reads that are under way at once. */
#define RF_FETCH_DEPTH 16

/* It starts zeroed but for its core. */
struct rf_fetch_queue {
	struct rf_core *core;
	u32 max_kbps;	       /* or 0 for no limit */
	int warm_due;	       /* there are new blocks to warm */
	atomic_long_t to_warm; /* an estimate */
	atomic_t in_flight;

	/* While the cache runs, only the one who takes the steps changes these. */
	bool warming;	/* until what it has read has arrived */
	bool warm_pass; /* a pass over the cache is under way */
	bool staging;	/* the listed blocks are for the staging pool */
	u32 next_shard;
	u64 not_before_ns; /* the rate limit */
	struct rf_block_list list;

	/* The end of a prefetch changes these, and no step reads them while one is under way. */
	u64 prefetch_not_before_ns;
	u64 piece_ended_ns;
	u64 after_piece;   /* the block after the last that was read */
	u32 unpaid_blocks; /* that the rate limit has yet to count */
};

/* How the read of a prefetch went. Without a read, as in a virtual cache, it took no time. */
struct rf_piece_times {
	u64 ended_ns;
	u64 took_ns;
	s64 idle_ns; /* for which callers had left the origin alone by then */
	bool failed;
};

/*
 * Sleeps. Does a bounded amount of work, and returns the nanoseconds until the next step, or
 * RF_UNTIL_WOKEN. Callers have left the origin alone for @idle_ns, which may be negative if
 * it is known when they will. If @fetch then has any blocks, the driver should read them.
 */
u64 rf_fetch_queue_step(struct rf_fetch_queue *queue, u64 now_ns, s64 idle_ns,
			struct rf_fetch *fetch);

/* The driver is about to start such a read. */
static inline void rf_fetch_started(struct rf_fetch_queue *queue)
{
	atomic_inc(&queue->in_flight);
}

/* Any context. The first is for a read that has brought its data, and the second for every one. */
void rf_fetch_count(const struct rf_plan *plan);
void rf_fetch_ended(struct rf_fetch_queue *queue);

/* Any context, before rf_fetch_ended(): the plan of a prefetch has been installed, or given up. */
void rf_fetch_piece_ended(struct rf_fetch_queue *queue, const struct rf_plan *plan,
			  struct rf_piece_times times);

/* Admits @range as if it had been cached before, to be read in the background. */
void rf_fetch_queue_warm(struct rf_fetch_queue *queue, struct rf_range range);

/* About how many such blocks are left. It is 0 only when the last has arrived. */
u64 rf_fetch_queue_warm_blocks(struct rf_fetch_queue *queue);

#endif
