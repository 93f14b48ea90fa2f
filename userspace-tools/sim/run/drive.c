// SPDX-License-Identifier: GPL-2.0-only
/*
 * One request: its accesses in ascending order, one origin read for each
 * maximal run of blocks that it fetches, and then the refetches that it has
 * earned, sorted and merged. Read-around makes one run of all that a request
 * fetches. Writes cost no read and do not move the head.
 */
#include <linux/kernel.h>
#include <stdlib.h>
#include <strings.h>

#include "sim/run/drive.h"
#include "util/alloc.h"
#include "util/units.h"

#define NOWHERE UINT64_MAX

/* The engine takes costs as 32 bits of nanoseconds. */
#define MAX_COST_MS 4000
#define NS_PER_MS 1e6

void drive_options_init(struct drive_options *options)
{
	*options = (struct drive_options){ .seek_ms = 8, .block_ms = 0.027 };
}

void drive_options_kernel(struct drive_options *options)
{
	options->read_around = RF_AROUND_AUTO;
	options->scan_limit = RF_SCAN_AUTO;
	options->has_baseline = true;
}

void drive_options_plain(struct drive_options *options)
{
	options->read_around = RF_AROUND_OFF;
	options->scan_limit = RF_SCAN_OFF;
	options->has_baseline = false;
}

bool drive_options_are_plain(const struct drive_options *options)
{
	return options->read_around == RF_AROUND_OFF && options->scan_limit == RF_SCAN_OFF;
}

void drive_option_cost(const struct cli_option *option, const char *text)
{
	option_double(option, text);
	if (*(double *)option->target < 0 || *(double *)option->target > MAX_COST_MS)
		bad_option(option, text, "must be from 0 to 4000");
}

/* 0 for "off", @automatic for "auto", or a number of blocks up to @most. */
static uint64_t parse_setting(const struct cli_option *option, const char *text,
			      uint64_t automatic, uint64_t most, const char *cause)
{
	struct drive_options *options = option->target;
	uint64_t blocks = automatic;

	if (strcasecmp(text, "off") == 0)
		return 0;
	if (strcasecmp(text, "auto") != 0 && (parse_count(text, &blocks) || !blocks || blocks > most))
		bad_option(option, text, cause);
	options->needs_blocks = true;
	return blocks;
}

void drive_option_read_around(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->read_around = parse_setting(option, text, RF_AROUND_AUTO, RF_AROUND_MAX_WIDTH,
					     "is not off, auto or a width from 1 to 256 blocks");
}

void drive_option_scan_limit(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->scan_limit = parse_setting(option, text, RF_SCAN_AUTO, 1ULL << RF_BLOCK_BITS,
					    "is not off, auto or a number of blocks from 1");
}

static bool reads_around(const struct rf_config *config, const struct drive_options *options)
{
	return !config->max_objects && options->read_around != RF_AROUND_OFF;
}

static bool has_baseline(const struct rf_config *config, const struct drive_options *options)
{
	return !config->max_objects && options->has_baseline;
}

uint64_t drive_metadata_bytes(const struct rf_config *config, const struct drive_options *options)
{
	return rf_engine_size(config) +
	       (reads_around(config, options) ? rf_around_size(config->capacity) : 0) +
	       (has_baseline(config, options) ? rf_baseline_size(config->capacity) : 0);
}

static void start_read_around(struct drive *drive, const struct rf_config *config)
{
	struct rf_cost cost = {
		.seek_ns = drive->options.seek_ms * NS_PER_MS,
		.block_ns = drive->options.block_ms * NS_PER_MS,
	};

	drive->around = rf_around_create(config->capacity, TRACE_BLOCK_SIZE, config->seed);
	if (!drive->around)
		die("no memory for read-around; use a smaller cache");
	rf_around_set_cost(drive->around, &cost);
	rf_around_set(drive->around, drive->options.read_around);
	rf_engine_reserve_ahead(drive->engine, rf_around_reserves(drive->around));
}

static void start_baseline(struct drive *drive, const struct rf_config *config)
{
	drive->baseline_shift = rf_baseline_shift(config->capacity);
	drive->baseline = rf_baseline_create(config->capacity);
	if (!drive->baseline)
		die("out of memory");
}

void drive_init(struct drive *drive, const struct rf_config *config,
		const struct rf_tuning *tuning, const struct drive_options *options)
{
	struct rf_engine *engine;

	if (config->max_objects && options->needs_blocks && !drive_options_are_plain(options))
		die("objects have no neighbours; leave out --read-around and --scan-limit, or use a trace of blocks");
	engine = rf_engine_create(config);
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
	if (reads_around(config, options))
		start_read_around(drive, config);
	if (has_baseline(config, options))
		start_baseline(drive, config);
	rf_scan_init(&drive->scan, config->capacity, TRACE_BLOCK_SIZE);
	rf_scan_set(&drive->scan, config->max_objects ? RF_SCAN_OFF : options->scan_limit);
}

void drive_free(struct drive *drive)
{
	rf_engine_destroy(drive->engine);
	rf_around_destroy(drive->around);
	rf_baseline_destroy(drive->baseline);
	free(drive->is_due);
	free(drive->due);
	free(drive->batch);
}

static void read_origin(struct drive *drive, uint64_t start, uint64_t end)
{
	drive->counts.origin_reads++;
	drive->counts.origin_seeks += start != drive->head;
	drive->counts.origin_blocks += end - start;
	drive->head = end;
}

/* Ids say nothing of where objects lie, so each costs a seek. */
static void fetch_object(struct drive *drive, uint64_t bytes)
{
	drive->counts.origin_reads++;
	drive->counts.origin_seeks++;
	drive->counts.origin_blocks += DIV_ROUND_UP(bytes, TRACE_BLOCK_SIZE);
}

static void add_to_batch(struct drive *drive, uint64_t block)
{
	if (drive->batch_length == drive->batch_room) {
		drive->batch_room = 2 * drive->batch_room + 64;
		drive->batch = xreallocarray(drive->batch, drive->batch_room, sizeof(*drive->batch));
	}
	drive->batch[drive->batch_length++] = block;
}

/* One read for each run of the batch, which is in ascending order. */
static void fetch_runs(struct drive *drive)
{
	const uint64_t *batch = drive->batch;
	size_t first = 0;

	for (size_t i = 1; i <= drive->batch_length; i++) {
		if (i < drive->batch_length && batch[i] == batch[i - 1] + 1)
			continue;
		read_origin(drive, batch[first], batch[i - 1] + 1);
		first = i;
	}
}

static bool admit_ahead(struct drive *drive, uint64_t block)
{
	struct rf_outcome outcome;
	unsigned int index = rf_engine_route(drive->engine, rf_to_block(block));
	struct rf_shard *shard = rf_engine_shard(drive->engine, index);

	if (!rf_shard_admit_ahead(shard, rf_to_block(block), &outcome))
		return false;
	rf_shard_bind(shard, outcome.entry, rf_to_slot(0));
	drive->counts.ahead_blocks++;
	drive->counts.stored_blocks++;
	return true;
}

/* Fetches the batch of @request's misses in one wide read. False if that is not worth it. */
static bool fetch_around(struct drive *drive, const struct trace_request *request)
{
	uint64_t start = drive->batch[0], end = drive->batch[drive->batch_length - 1] + 1;
	struct rf_range wide;

	if (!drive->around || !rf_around_plan(drive->around, rf_range_between(start, end), &wide))
		return false;
	for (uint64_t block = rf_range_start(wide); block < request->first; block++)
		if (admit_ahead(drive, block))
			start = min(start, block);
	for (uint64_t block = request->first + request->blocks;
	     block < min(rf_range_end(wide), 1ULL << RF_BLOCK_BITS); block++)
		if (admit_ahead(drive, block))
			end = block + 1;
	read_origin(drive, start, end);
	return true;
}

/* Shows @request to the scan detector and to read-around. Returns the flags of its accesses. */
static unsigned int take_advice(struct drive *drive, const struct trace_request *request)
{
	struct rf_range range = rf_range_between(request->first, request->first + request->blocks);
	unsigned int flags = request->write ? RF_ACCESS_WRITE : 0;

	if (rf_scan_wants(&drive->scan, range) && rf_scan_observe(&drive->scan, range))
		return flags | RF_ACCESS_DECLINE;
	if (drive->around && rf_around_samples(drive->around, range)) {
		rf_around_observe(drive->around, range, request->write);
		rf_engine_reserve_ahead(drive->engine, rf_around_reserves(drive->around));
	}
	return flags;
}

static void show_to_baseline(struct drive *drive, const struct rf_outcome *outcome)
{
	struct rf_range block = { outcome->block, 1 };
	u64 stride;

	if (rf_strides_touched(block, drive->baseline_shift, &stride) > stride)
		drive->counts.baseline_misses += (s64)rf_baseline_access(drive->baseline, stride);
	drive->counts.baseline_misses += rf_baseline_correction(drive->baseline_shift, outcome);
}

static void mark_due(struct drive *drive, unsigned int shard)
{
	if (!drive->is_due[shard])
		drive->due[drive->nr_due++] = shard;
	drive->is_due[shard] = true;
}

static void access_block(struct drive *drive, const struct trace_request *request,
			 uint64_t block, unsigned int flags, struct rf_outcome *outcome)
{
	u32 size = drive->object_sizes ? min_t(uint64_t, request->bytes, U32_MAX) : request->blocks;
	unsigned int index = rf_engine_route(drive->engine, rf_to_block(block));
	struct rf_shard *shard = rf_engine_shard(drive->engine, index);

	rf_shard_access(shard, rf_to_block(block), size, flags, outcome);
	/* No data is kept, so one slot does for all. */
	if (outcome->result == RF_MISS_ADMITTED)
		rf_shard_bind(shard, outcome->entry, rf_to_slot(0));
	drive->counts.refetch_hits += outcome->result == RF_HIT_REFETCHED;
	drive->counts.ahead_hits += outcome->result == RF_HIT_AHEAD;
	drive->counts.scan_declined += (flags & RF_ACCESS_DECLINE) && !rf_outcome_hit(outcome);
	drive->counts.stored_blocks += outcome->result == RF_MISS_ADMITTED ||
				       (request->write && rf_outcome_hit(outcome));
	if (drive->baseline)
		show_to_baseline(drive, outcome);
	if (outcome->refetch_due)
		mark_due(drive, index);
	drive->observe(drive->context, request, outcome);
}

/* Spends the credits of the shards that are due, on a new batch. */
static void gather_refetches(struct drive *drive)
{
	struct rf_outcome outcome;

	drive->batch_length = 0;
	while (drive->nr_due) {
		unsigned int index = drive->due[--drive->nr_due];
		struct rf_shard *shard = rf_engine_shard(drive->engine, index);

		drive->is_due[index] = false;
		while (rf_shard_refetch(shard, &outcome)) {
			rf_shard_bind(shard, outcome.entry, rf_to_slot(0));
			add_to_batch(drive, rf_block_nr(outcome.block));
		}
	}
}

static int ascending(const void *a, const void *b)
{
	const uint64_t *first = a, *second = b;

	return (*first > *second) - (*first < *second);
}

static void refetch(struct drive *drive)
{
	gather_refetches(drive);
	drive->counts.refetches += drive->batch_length;
	drive->counts.stored_blocks += drive->batch_length;
	if (drive->batch_length > 1)
		qsort(drive->batch, drive->batch_length, sizeof(*drive->batch), ascending);
	if (!drive->object_sizes) {
		fetch_runs(drive);
		return;
	}
	for (size_t i = 0; i < drive->batch_length; i++)
		fetch_object(drive, map_get(drive->object_sizes, drive->batch[i]));
}

/* Fetches the batch, which holds what @request missed. */
static void fetch_misses(struct drive *drive, const struct trace_request *request,
			 unsigned int flags)
{
	if (drive->object_sizes)
		fetch_object(drive, request->bytes);
	else if ((flags & RF_ACCESS_DECLINE) || !fetch_around(drive, request))
		fetch_runs(drive);
}

void drive_request(struct drive *drive, const struct trace_request *request)
{
	unsigned int flags = take_advice(drive, request);
	struct rf_outcome outcome;
	bool switched = false;

	drive->batch_length = 0;
	for (uint64_t block = request->first; block < request->first + request->blocks; block++) {
		access_block(drive, request, block, flags, &outcome);
		switched |= outcome.switched;
		if (!request->write && !rf_outcome_hit(&outcome))
			add_to_batch(drive, block);
	}
	if (drive->batch_length)
		fetch_misses(drive, request, flags);
	for (unsigned int i = 0; switched && i < rf_engine_nr_shards(drive->engine); i++)
		mark_due(drive, i);
	refetch(drive);
}

double drive_read_ms(const struct drive_counts *counts, const struct drive_options *options)
{
	return counts->origin_seeks * options->seek_ms + counts->origin_blocks * options->block_ms;
}

static void setting_json(struct json *json, const char *key, uint64_t value, uint64_t automatic)
{
	if (value && value != automatic)
		json_uint(json, key, value);
	else
		json_string(json, key, value ? "auto" : "off");
}

void drive_options_json(struct json *json, const struct drive_options *options)
{
	setting_json(json, "read_around", options->read_around, RF_AROUND_AUTO);
	setting_json(json, "scan_limit", options->scan_limit, RF_SCAN_AUTO);
	json_double(json, "seek_ms", options->seek_ms);
	json_double(json, "block_ms", options->block_ms);
}

void drive_counts_json(struct json *json, const struct drive_counts *counts,
		       const struct drive_options *options)
{
	json_uint(json, "refetches", counts->refetches);
	json_uint(json, "refetch_hits", counts->refetch_hits);
	json_uint(json, "ahead_blocks", counts->ahead_blocks);
	json_uint(json, "ahead_hits", counts->ahead_hits);
	json_uint(json, "scan_declined", counts->scan_declined);
	json_uint(json, "origin_reads", counts->origin_reads);
	json_uint(json, "origin_blocks", counts->origin_blocks);
	json_double(json, "origin_read_ms", drive_read_ms(counts, options));
	json_uint(json, "stored_blocks", counts->stored_blocks);
	if (options->has_baseline)
		json_uint(json, "estimated_lru_misses", max_t(int64_t, counts->baseline_misses, 0));
}
