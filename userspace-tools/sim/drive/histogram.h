/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Percentiles of any number of values, in fixed memory. Values below 65,536 are
 * kept exactly, and larger ones are rounded down by less than a thousandth.
 */
#ifndef SIM_DRIVE_HISTOGRAM_H
#define SIM_DRIVE_HISTOGRAM_H

#include <stdint.h>

/* All zero is an empty one. */
struct histogram {
	uint64_t *buckets;
	uint64_t count;
};

void histogram_add(struct histogram *histogram, uint64_t value);

/* The value that has @percent of them, rounded down, before it; 0 if there is none. */
uint64_t histogram_percentile(const struct histogram *histogram, unsigned int percent);

/* Empties it, and frees its memory. */
void histogram_clear(struct histogram *histogram);

#endif
