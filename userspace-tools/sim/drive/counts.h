/* SPDX-License-Identifier: GPL-2.0-only */
/* What a drive counts, and the percentiles of its waits. */
#ifndef SIM_DRIVE_COUNTS_H
#define SIM_DRIVE_COUNTS_H

#include "sim/drive/options.h"

struct drive_counts {
	uint64_t refetches;
	uint64_t refetch_hits;
	uint64_t ahead_blocks;
	uint64_t ahead_hits;
	uint64_t scan_declined;
	uint64_t price_declined;
	uint64_t staged_hits;
	uint64_t origin_reads;
	uint64_t origin_seeks;
	uint64_t origin_blocks;
	uint64_t stored_blocks;
	uint64_t baseline_misses;
	struct rf_account sources[RF_NR_SOURCES];

	/* Only with a clock. */
	uint64_t origin_writes;
	uint64_t origin_written_blocks;
	uint64_t cleaned_blocks;
	uint64_t dirty_blocks; /* at the end */
	uint64_t read_wait_us;
	uint64_t write_wait_us;
	uint64_t read_p99_us;
	uint64_t origin_busy_us;
	uint64_t elapsed_us;
};

/* What the origin's reads would take at a flat price, clock or no clock. */
double drive_read_ms(const struct drive_counts *counts, const struct drive_options *options);

static inline uint64_t drive_wait_us(const struct drive_counts *counts)
{
	return counts->read_wait_us + counts->write_wait_us;
}

/* Members for the JSON's "master". The second has only those that need a clock. */
void drive_counts_json(struct json *json, const struct drive_counts *counts,
		       const struct drive_options *options);
void drive_times_json(struct json *json, const struct drive_counts *counts);

/* A member in milliseconds. */
void json_ms(struct json *json, const char *key, uint64_t us);

/*
 * Percentiles of any number of values, in fixed memory. Values below 65,536 are kept exactly,
 * and larger ones are rounded down by less than a thousandth. All zero is an empty one.
 */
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
