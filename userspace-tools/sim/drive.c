// SPDX-License-Identifier: GPL-2.0-only
/*
 * One request: its accesses in ascending order, one origin read for each
 * maximal run of blocks that it fetches, and then the refetches that it has
 * earned, sorted and merged. Writes cost no read and do not move the head.
 */
#include <linux/kernel.h>
#include <stdlib.h>
#include <strings.h>

#include "sim/drive.h"
#include "util/alloc.h"
#include "util/units.h"

#define NOWHERE UINT64_MAX

void drive_options_init(struct drive_options *options)
{
	*options = (struct drive_options){ .seek_ms = 8, .block_ms = 0.027 };
}

void drive_options_kernel(struct drive_options *options)
{
}

void drive_options_plain(struct drive_options *options)
{
}

bool drive_options_are_plain(const struct drive_options *options)
{
	return true;
}

void drive_option_cost(const struct cli_option *option, const char *text)
{
	option_double(option, text);
	if (*(double *)option->target < 0)
		bad_option(option, text, "cannot be negative");
}

void drive_option_read_around(const struct cli_option *option, const char *text)
{
	if (strcasecmp(text, "off") != 0)
		bad_option(option, text, "is not supported by this engine; use off");
}

uint64_t drive_metadata_bytes(const struct rf_config *config, const struct drive_options *options)
{
	return rf_engine_size(config);
}

void drive_init(struct drive *drive, const struct rf_config *config,
		const struct rf_tuning *tuning, const struct drive_options *options)
{
	struct rf_engine *engine = rf_engine_create(config);

	if (!engine)
		die("no memory for %s of metadata; use --shards auto, fewer experts or a smaller cache",
		    format_size(rf_engine_size(config)).text);
	rf_engine_tune(engine, tuning);
	*drive = (struct drive){
		.engine = engine,
		.options = *options,
		.head = NOWHERE,
		.is_due = xcalloc(rf_engine_nr_shards(engine), sizeof(*drive->is_due)),
		.due = xcalloc(rf_engine_nr_shards(engine), sizeof(*drive->due)),
	};
}

void drive_free(struct drive *drive)
{
	rf_engine_destroy(drive->engine);
	free(drive->is_due);
	free(drive->due);
	free(drive->batch);
}

/* Fetches @block; if it follows the last one and @may_merge, in the same read. */
static void fetch_block(struct drive *drive, uint64_t block, bool may_merge)
{
	bool follows = block == drive->head;

	drive->counts.origin_reads += !(follows && may_merge);
	drive->counts.origin_seeks += !follows;
	drive->counts.origin_blocks++;
	drive->head = block + 1;
}

/* Ids say nothing of where objects lie, so each costs a seek. */
static void fetch_object(struct drive *drive, uint64_t bytes)
{
	drive->counts.origin_reads++;
	drive->counts.origin_seeks++;
	drive->counts.origin_blocks += DIV_ROUND_UP(bytes, TRACE_BLOCK_SIZE);
}

static void mark_due(struct drive *drive, unsigned int shard)
{
	if (!drive->is_due[shard])
		drive->due[drive->nr_due++] = shard;
	drive->is_due[shard] = true;
}

static void access_block(struct drive *drive, const struct trace_request *request,
			 uint64_t block, struct rf_outcome *outcome)
{
	u32 size = drive->object_sizes ? min_t(uint64_t, request->bytes, U32_MAX) : request->blocks;
	u32 run;
	unsigned int index = rf_engine_route(drive->engine, rf_to_block(block), &run);
	struct rf_shard *shard = rf_engine_shard(drive->engine, index);

	rf_shard_access(shard, rf_to_block(block), size, request->write ? RF_ACCESS_WRITE : 0,
			outcome);
	/* No data is kept, so one slot does for all. */
	if (outcome->result == RF_MISS_ADMITTED)
		rf_shard_bind(shard, outcome->entry, rf_to_slot(0));
	drive->counts.refetch_hits += outcome->result == RF_HIT_REFETCHED;
	if (outcome->refetch_due)
		mark_due(drive, index);
	drive->observe(drive->context, request, outcome);
}

/* Spends the credits of the shards that are due. Returns how many blocks are in the batch. */
static size_t gather_refetches(struct drive *drive)
{
	struct rf_outcome outcome;
	size_t count = 0;

	while (drive->nr_due) {
		unsigned int index = drive->due[--drive->nr_due];
		struct rf_shard *shard = rf_engine_shard(drive->engine, index);

		drive->is_due[index] = false;
		while (rf_shard_refetch(shard, &outcome)) {
			rf_shard_bind(shard, outcome.entry, rf_to_slot(0));
			if (count == drive->batch_room) {
				drive->batch_room = 2 * count + 64;
				drive->batch = xreallocarray(drive->batch, drive->batch_room,
							     sizeof(*drive->batch));
			}
			drive->batch[count++] = rf_block_nr(outcome.block);
		}
	}
	return count;
}

static int ascending(const void *a, const void *b)
{
	const uint64_t *first = a, *second = b;

	return (*first > *second) - (*first < *second);
}

static void refetch(struct drive *drive)
{
	size_t count = gather_refetches(drive);

	if (count > 1)
		qsort(drive->batch, count, sizeof(*drive->batch), ascending);
	for (size_t i = 0; i < count; i++) {
		if (drive->object_sizes)
			fetch_object(drive, map_get(drive->object_sizes, drive->batch[i]));
		else
			fetch_block(drive, drive->batch[i], i > 0);
	}
	drive->counts.refetches += count;
}

void drive_request(struct drive *drive, const struct trace_request *request)
{
	bool switched = false, fetched = false;
	struct rf_outcome outcome;

	for (uint64_t block = request->first; block < request->first + request->blocks; block++) {
		access_block(drive, request, block, &outcome);
		switched |= outcome.switched;
		if (request->write || rf_outcome_hit(&outcome))
			continue;
		if (drive->object_sizes)
			fetch_object(drive, request->bytes);
		else
			fetch_block(drive, block, fetched);
		fetched = true;
	}
	for (unsigned int i = 0; switched && i < rf_engine_nr_shards(drive->engine); i++)
		mark_due(drive, i);
	refetch(drive);
}

double drive_read_ms(const struct drive_counts *counts, const struct drive_options *options)
{
	return counts->origin_seeks * options->seek_ms + counts->origin_blocks * options->block_ms;
}

void drive_options_json(struct json *json, const struct drive_options *options)
{
	json_double(json, "seek_ms", options->seek_ms);
	json_double(json, "block_ms", options->block_ms);
}

void drive_counts_json(struct json *json, const struct drive_counts *counts,
		       const struct drive_options *options)
{
	json_uint(json, "refetches", counts->refetches);
	json_uint(json, "refetch_hits", counts->refetch_hits);
	json_uint(json, "origin_reads", counts->origin_reads);
	json_uint(json, "origin_blocks", counts->origin_blocks);
	json_double(json, "origin_read_ms", drive_read_ms(counts, options));
}
