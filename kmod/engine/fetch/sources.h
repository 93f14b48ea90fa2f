/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The two sources that guess what callers will read next, and are fetched at once. Each sees the
 * reads that the store missed, and proposes blocks. The planner decides whether those are fetched.
 */
#ifndef RF_ENGINE_FETCH_SOURCES_H
#define RF_ENGINE_FETCH_SOURCES_H

#include "base/arena.h"
#include "engine/fetch/cost.h"

/*
 * A trial judges one size of read. It is a virtual cache of the aligned extents of that size that
 * would have been read, and its charge is the origin time that those reads would take.
 */
struct rf_trial {
	u16 *tags; /* an extent takes the place of whichever has the same hash */
	u32 nr_tags;
	unsigned int shift; /* log2 of the blocks in an extent */
	u64 reads;	    /* those of late, in fractions */
	u64 extents;	    /* that those would have read, in the same fractions */
};

/* It remembers extents of 2^@shift blocks, about as many as fit in @room blocks. */
void rf_trial_layout(struct rf_trial *trial, struct rf_arena *arena, u64 room, unsigned int shift);

/* The first returns whether the @extent is new. */
bool rf_trial_add(struct rf_trial *trial, u64 extent);
void rf_trial_forget(struct rf_trial *trial, u64 extent);

/* Shows a read to so many @trials, and returns the index of the one with the least recent charge. */
unsigned int rf_trials_learn(struct rf_trial *trials, unsigned int count, struct rf_range missed,
			     u32 seek_ns, u32 block_ns);

/*
 * Read-around learns how many aligned blocks to read on a miss. Each width, a power of two, has
 * a trial. The trials see every read that the store misses, so none has to be tried to be judged.
 */

/* No speculative read adds more than this to either end of a miss. */
#define RF_AROUND_MAX_BYTES (1U << 20)
#define RF_AROUND_MAX_WIDTH 256
#define RF_AROUND_WIDTHS 9

/* A setting is one of these, or a width of up to RF_AROUND_MAX_WIDTH blocks. */
#define RF_AROUND_OFF 0
#define RF_AROUND_AUTO (~0U)

struct rf_around {
	u32 nr_widths;
	u32 width; /* the best so far */
	struct rf_trial trials[RF_AROUND_WIDTHS];
};

/* @room is how many blocks that were read around can be kept. No width is over @max_width. */
void rf_around_layout(struct rf_around *around, struct rf_arena *arena, u64 room, u32 max_width);

/* @missed reaches from the first block of a read that the store lacked to the last. */
void rf_around_learn(struct rf_around *around, struct rf_range missed, const struct rf_cost *cost);

/*
 * Running ahead of streams. A stream is a series of reads that the store missed,
 * each starting where the last one ended. Once it is long enough, twice its length
 * is kept fetched ahead of it, and topped up whenever half of that has been used.
 *
 * Nothing is locked. A stream is advanced by its own reader. If another request takes
 * its place at that instant, one of them loses its length or gets no advice.
 */

#define RF_RUNAHEAD_STREAMS 16

struct rf_runahead_stream {
	u64 fetched; /* up to here */
	u64 seen;    /* by rf_runahead.clock */
	u32 length;
};

struct rf_runahead {
	u64 ends[RF_RUNAHEAD_STREAMS]; /* the block after each stream's last; 0 for none */
	struct rf_runahead_stream streams[RF_RUNAHEAD_STREAMS];
	u64 clock;
};

/* Whether a read from @block on continues a stream. */
bool rf_runahead_continues(const struct rf_runahead *runahead, rf_block_t block);

/* Follows @request. Returns what to fetch now, within @most blocks of it; its count may be 0. */
struct rf_range rf_runahead_follow(struct rf_runahead *runahead, struct rf_range request, u32 most);

#endif
