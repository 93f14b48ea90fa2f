/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A count-min sketch of how often blocks were accessed lately, with counters of
 * four bits. An estimate is never too low, but for saturation and halving.
 */
#ifndef RF_EXPERTS_SKETCH_H
#define RF_EXPERTS_SKETCH_H

#include "base/arena.h"

#define RF_SKETCH_DEPTH 4
#define RF_SKETCH_MAX 15U

/* A block has one counter in each word of one bucket. */
struct rf_sketch_bucket {
	u64 words[RF_SKETCH_DEPTH];
};

struct rf_sketch {
	struct rf_sketch_bucket *buckets;
	u32 nr_buckets;
	unsigned int run_shift;
	u32 unhalved; /* the buckets that the halving under way has yet to reach */
	u64 additions; /* since the last halving began */
};

/* Aligned runs of 2^@run_shift blocks get neighbouring buckets, which saves cache misses. */
void rf_sketch_layout(struct rf_sketch *sketch, struct rf_arena *arena, u64 bytes,
		      unsigned int run_shift);

/* Counts an access. All counts are halved once in each @period of them. */
void rf_sketch_add(struct rf_sketch *sketch, rf_block_t block, u64 period);

unsigned int rf_sketch_estimate(const struct rf_sketch *sketch, rf_block_t block);

#endif
