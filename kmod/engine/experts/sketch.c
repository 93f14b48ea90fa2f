// SPDX-License-Identifier: GPL-2.0-only
/* A count-min sketch. See sketch.h. */

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/math64.h>

#include "base/random.h"
#include "engine/experts/sketch.h"

/* A halving is spread over accesses, this many buckets to each. */
#define HALVING_STEP 64

void rf_sketch_layout(struct rf_sketch *sketch, struct rf_arena *arena, u64 bytes,
		      unsigned int run_shift)
{
	sketch->run_shift = run_shift;
	sketch->nr_buckets = div_u64(bytes, sizeof(*sketch->buckets)) + 1;
	sketch->buckets = rf_arena_take(arena, sketch->nr_buckets, sizeof(*sketch->buckets));
}

static u64 hash_of(u64 nr)
{
	return rf_mix(nr + RF_GOLDEN);
}

/* High bits of the run's hash choose the bucket, and low bits of the block's the counters. */
static u64 *words_of(const struct rf_sketch *sketch, rf_block_t block)
{
	u64 nr = rf_block_nr(block);
	u32 index = rf_scale(hash_of(nr >> sketch->run_shift), sketch->nr_buckets) +
		    (nr & (BIT(sketch->run_shift) - 1));

	if (unlikely(index >= sketch->nr_buckets))
		index %= sketch->nr_buckets;
	return sketch->buckets[index].words;
}

static unsigned int shift_of(u64 hash, unsigned int word)
{
	return hash >> (8 * word) & 0x3c;
}

static unsigned int counter(const u64 *words, u64 hash, unsigned int word)
{
	return words[word] >> shift_of(hash, word) & RF_SKETCH_MAX;
}

static __always_inline unsigned int least_counter(const u64 *words, u64 hash)
{
	unsigned int low = min(counter(words, hash, 0), counter(words, hash, 1));
	unsigned int high = min(counter(words, hash, 2), counter(words, hash, 3));

	return min(low, high);
}

unsigned int rf_sketch_estimate(const struct rf_sketch *sketch, rf_block_t block)
{
	return least_counter(words_of(sketch, block), hash_of(rf_block_nr(block)));
}

static void halve_some(struct rf_sketch *sketch)
{
	unsigned int step, i;

	for (step = 0; step < HALVING_STEP && sketch->unhalved; step++) {
		u64 *words = sketch->buckets[--sketch->unhalved].words;

		for (i = 0; i < RF_SKETCH_DEPTH; i++)
			words[i] = words[i] >> 1 & 0x7777777777777777ULL;
	}
}

/* Only the least counters grow, which keeps collisions from inflating the others. */
void rf_sketch_add(struct rf_sketch *sketch, rf_block_t block, u64 period)
{
	u64 hash = hash_of(rf_block_nr(block));
	u64 *words = words_of(sketch, block);
	unsigned int least = least_counter(words, hash), i;

	if (least < RF_SKETCH_MAX)
		for (i = 0; i < RF_SKETCH_DEPTH; i++)
			words[i] += (u64)(counter(words, hash, i) == least) << shift_of(hash, i);

	if (++sketch->additions >= period && !sketch->unhalved) {
		sketch->additions = 0;
		sketch->unhalved = sketch->nr_buckets;
	}
	if (unlikely(sketch->unhalved))
		halve_some(sketch);
}
