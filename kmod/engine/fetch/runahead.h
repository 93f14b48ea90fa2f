/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Running ahead of streams. A stream is a series of reads that the store missed,
 * each starting where the last one ended. Once it is long enough, twice its length
 * is kept fetched ahead of it, and topped up whenever half of that has been used.
 *
 * Nothing is locked. A stream is advanced by its own reader. If another request takes
 * its place at that instant, one of them loses its length or gets no advice.
 */
#ifndef RF_ENGINE_FETCH_RUNAHEAD_H
#define RF_ENGINE_FETCH_RUNAHEAD_H

#include "base/types.h"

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
