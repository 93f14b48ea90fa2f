// SPDX-License-Identifier: GPL-2.0-only
/* The counts as JSON. Scripts rely on every key. */
#include <linux/minmax.h>

#include "sim/drive/counts.h"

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
		json_uint(json, "estimated_lru_misses", max_t(int64_t, counts->baseline_misses, 0));
	if (options->has_clock)
		drive_times_json(json, counts);
}
