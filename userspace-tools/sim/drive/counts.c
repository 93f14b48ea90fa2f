// SPDX-License-Identifier: GPL-2.0-only
/* The histogram of waits, and the counts as JSON. Scripts rely on every key. */
#include <stdlib.h>

#include "sim/drive/counts.h"
#include "util/system.h"

/* There is a bucket for each small value, and then the same number for each power of two. */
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

double drive_read_ms(const struct drive_counts *counts, const struct drive_options *options)
{
	return counts->origin_seeks * options->seek_ms + counts->origin_blocks * options->block_ms;
}

void json_ms(struct json *json, const char *key, uint64_t us)
{
	json_double(json, key, us / 1e3);
}

void drive_times_json(struct json *json, const struct drive_counts *counts)
{
	json_ms(json, "read_wait_ms", counts->read_wait_us);
	json_ms(json, "write_wait_ms", counts->write_wait_us);
	json_ms(json, "read_p99_ms", counts->read_p99_us);
	json_ms(json, "origin_busy_ms", counts->origin_busy_us);
	json_ms(json, "elapsed_ms", counts->elapsed_us);
	json_uint(json, "store_write_blocks", counts->stored_blocks);
	json_uint(json, "origin_writes", counts->origin_writes);
	json_uint(json, "origin_written_blocks", counts->origin_written_blocks);
	json_uint(json, "cleaned_blocks", counts->cleaned_blocks);
	json_uint(json, "dirty_blocks", counts->dirty_blocks);
}

static void sources_json(struct json *json, const struct drive_counts *counts)
{
	json_begin_object(json, "sources");
	for (int i = 0; i < RF_NR_SOURCES; i++) {
		json_begin_object(json, rf_source_names[i]);
		json_uint(json, "blocks", counts->sources[i].blocks);
		json_uint(json, "hits", counts->sources[i].hits);
		json_ms(json, "saved_ms", counts->sources[i].saved_ns / 1000);
		json_ms(json, "cost_ms", counts->sources[i].cost_ns / 1000);
		json_end_object(json);
	}
	json_end_object(json);
}

void drive_counts_json(struct json *json, const struct drive_counts *counts,
		       const struct drive_options *options)
{
	json_uint(json, "refetches", counts->refetches);
	json_uint(json, "refetch_hits", counts->refetch_hits);
	json_uint(json, "ahead_blocks", counts->ahead_blocks);
	json_uint(json, "ahead_hits", counts->ahead_hits);
	json_uint(json, "scan_declined", counts->scan_declined);
	json_uint(json, "price_declined", counts->price_declined);
	json_uint(json, "staged_hits", counts->staged_hits);
	sources_json(json, counts);
	json_uint(json, "origin_reads", counts->origin_reads);
	json_uint(json, "origin_blocks", counts->origin_blocks);
	json_double(json, "origin_read_ms", drive_read_ms(counts, options));
	json_uint(json, "stored_blocks", counts->stored_blocks);
	if (drive_options_like_module(options))
		json_uint(json, "estimated_lru_misses", counts->baseline_misses);
	if (options->has_clock)
		drive_times_json(json, counts);
}
