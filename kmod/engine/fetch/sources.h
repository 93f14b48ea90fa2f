/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The three sources that guess what callers will read next. Each sees the reads that the
 * store missed, and proposes blocks. The planner decides whether those are fetched.
 */
#ifndef RF_ENGINE_FETCH_SOURCES_H
#define RF_ENGINE_FETCH_SOURCES_H

#include "base/arena.h"
#include "engine/fetch/cost.h"

/*
 * Read-around learns how many aligned blocks to read on a miss.
 *
 * Each width, a power of two, has a trial: a table of the extents of that width that
 * it would have staged. A trial is charged the origin time of the reads that it would
 * have made, and the width with the least recent charge is in force. The trials see
 * every read that the store misses, so no width has to be tried to be judged.
 */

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

/*
 * Successors: which extent followed which, among the reads that the store missed.
 * A pair that has been seen twice is expected again.
 */

struct rf_successor;

struct rf_successors {
	struct rf_successor *table; /* a pair takes the place of whichever has the same hash */
	u32 size;
	u64 latest; /* the extent in which the latest miss ended */
	bool taken; /* its successor has been given out */
};

void rf_successors_layout(struct rf_successors *successors, struct rf_arena *arena, u32 size);

/* Learns from @missed. True if it has a successor. */
bool rf_successors_follow(struct rf_successors *successors, struct rf_range missed);

/* Whether @block lies in the extent in which the latest miss ended. */
bool rf_successors_is_latest(const struct rf_successors *successors, rf_block_t block);

/* The first block of the latest miss's successor. False if it has none, or that was taken. */
bool rf_successors_take(struct rf_successors *successors, rf_block_t *first);

#endif
