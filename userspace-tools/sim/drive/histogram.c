// SPDX-License-Identifier: GPL-2.0-only
/* A bucket for each small value, and then the same number of buckets for each power of two. */
#include <stdlib.h>

#include "sim/drive/histogram.h"
#include "util/system.h"

#define EXACT_BITS 16
#define STEP_BITS 10
#define EXACT (UINT64_C(1) << EXACT_BITS)
#define STEPS (UINT64_C(1) << STEP_BITS)
#define BUCKETS (EXACT + (64 - EXACT_BITS) * STEPS)

static size_t bucket_of(uint64_t value)
{
	unsigned int power;

	if (value < EXACT)
		return value;
	power = 63 - __builtin_clzll(value);
	return EXACT + (power - EXACT_BITS) * STEPS + (value >> (power - STEP_BITS)) % STEPS;
}

static uint64_t least_in(size_t bucket)
{
	if (bucket < EXACT)
		return bucket;
	bucket -= EXACT;
	return (STEPS + bucket % STEPS) << (bucket / STEPS + EXACT_BITS - STEP_BITS);
}

void histogram_add(struct histogram *histogram, uint64_t value)
{
	if (!histogram->buckets)
		histogram->buckets = xcalloc(BUCKETS, sizeof(*histogram->buckets));
	histogram->buckets[bucket_of(value)]++;
	histogram->count++;
}

uint64_t histogram_percentile(const struct histogram *histogram, unsigned int percent)
{
	uint64_t before = histogram->count * percent / 100, seen = 0;

	for (size_t bucket = 0; seen < histogram->count; bucket++) {
		seen += histogram->buckets[bucket];
		if (seen > before || seen == histogram->count)
			return least_in(bucket);
	}
	return 0;
}

void histogram_clear(struct histogram *histogram)
{
	free(histogram->buckets);
	*histogram = (struct histogram){ };
}
