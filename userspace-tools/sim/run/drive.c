// SPDX-License-Identifier: GPL-2.0-only
/*
 * One request: its plan, one origin read for each run of blocks that the plan
 * fetches, and then the refetches that it has earned, sorted and merged. Writes
 * cost no read and do not move the head. No data is kept, so one slot does for
 * all blocks, and it is filled at once.
 */
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>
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

static const struct rf_plan_ops plan_ops;

static void start_planner(struct drive *drive, const struct rf_config *config)
{
	struct rf_cost cost = {
		.seek_ns = drive->options.seek_ms * NS_PER_MS,
		.block_ns = drive->options.block_ms * NS_PER_MS,
	};

	if (rf_planner_init(&drive->planner, drive->engine, TRACE_BLOCK_SIZE))
		die("no memory for read-around; use a smaller cache");
	drive->driver = (struct rf_plan_driver){ &plan_ops, &drive->planner };
	rf_planner_fix_cost(&drive->planner, &cost);
	if (!config->max_objects)
		rf_planner_tune(&drive->planner, drive->options.read_around,
				drive->options.scan_limit);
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
	start_planner(drive, config);
	if (has_baseline(config, options))
		start_baseline(drive, config);
}

void drive_free(struct drive *drive)
{
	rf_engine_destroy(drive->engine);
	rf_planner_exit(&drive->planner);
	rf_baseline_destroy(drive->baseline);
	free(drive->is_due);
	free(drive->due);
	free(drive->batch);
	free(drive->plan.cells);
	free(drive->wide_plan.cells);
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

static struct drive *drive_of(const struct rf_plan *plan)
{
	return container_of(plan->driver, struct drive, driver);
}

static struct rf_plan *start_plan(struct drive *drive, struct drive_plan *own, struct rf_range range)
{
	if (range.count > own->room) {
		own->room = 2 * (size_t)range.count;
		own->cells = xreallocarray(own->cells, own->room, sizeof(*own->cells));
	}
	memset(own->cells, 0, range.count * sizeof(*own->cells));
	own->plan = (struct rf_plan){};
	rf_plan_init(&own->plan, &drive->driver, own->cells, range);
	return &own->plan;
}

static void needs_no_lock(struct rf_plan *plan)
{
}

static void observe_access(struct rf_plan *plan)
{
	const struct rf_outcome *outcome = &plan->outcome;
	struct drive *drive = drive_of(plan);

	if (drive->baseline)
		show_to_baseline(drive, outcome);
	if (outcome->refetch_due)
		mark_due(drive, plan->shard);
	drive->switched |= outcome->switched;
	drive->observe(drive->context, drive->request, outcome);
}

static bool bind_slot(struct rf_plan *plan)
{
	plan->outcome.slot = rf_to_slot(0);
	rf_shard_bind(rf_engine_shard(drive_of(plan)->engine, plan->shard), plan->outcome.entry,
		      plan->outcome.slot);
	return true;
}

static int slot_state(const struct rf_plan *plan, u32 pos)
{
	return plan->cells[pos].flags & RF_CELL_MISSED ? 0 : RF_DATA_VALID;
}

static int pin_slot(struct rf_plan *plan, u32 pos, rf_slot_t slot)
{
	return slot_state(plan, pos);
}

static enum rf_mode mode_in_force(const struct rf_plan *plan)
{
	return RF_MODE_WRITETHROUGH;
}

static enum rf_write_action prepare_write(struct rf_plan *plan, u32 pos, int state,
					  enum rf_write_action action)
{
	drive_of(plan)->counts.stored_blocks += action == RF_WRITE_THROUGH;
	return action;
}

static void count_event(struct rf_plan *plan, enum rf_plan_event event)
{
	struct drive_counts *counts = &drive_of(plan)->counts;

	counts->ahead_blocks += event == RF_PLAN_READ_AROUND;
	counts->ahead_hits += event == RF_PLAN_AHEAD_HIT;
	counts->refetch_hits += event == RF_PLAN_REFETCH_HIT;
	counts->scan_declined += event == RF_PLAN_SCAN_DECLINED;
}

static struct rf_plan *widen(struct rf_plan *plan, struct rf_range range)
{
	return start_plan(drive_of(plan), &drive_of(plan)->wide_plan, range);
}

static const struct rf_plan_ops plan_ops = {
	.lock = needs_no_lock,
	.unlock = needs_no_lock,
	.observe = observe_access,
	.bind = bind_slot,
	.pin = pin_slot,
	.mode = mode_in_force,
	.prepare_write = prepare_write,
	.count = count_event,
	.state = slot_state,
	.widen = widen,
};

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

static void carry_out_read(struct drive *drive, struct rf_plan *plan)
{
	struct rf_run run = {};

	plan = rf_plan_read(plan, 0, 1ULL << RF_BLOCK_BITS);
	drive->counts.stored_blocks += rf_plan_decide(plan, true);
	while (rf_plan_next_run(plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, false, &run)) {
		uint64_t start = rf_range_start(plan->range) + run.first;

		if (drive->object_sizes)
			fetch_object(drive, drive->request->bytes);
		else
			read_origin(drive, start, start + run.count);
	}
}

void drive_request(struct drive *drive, const struct trace_request *request)
{
	struct rf_range range = { rf_to_block(request->first), request->blocks };
	struct rf_plan *plan = start_plan(drive, &drive->plan, range);

	drive->request = request;
	drive->switched = false;
	plan->size = drive->object_sizes ? min_t(uint64_t, request->bytes, U32_MAX) : range.count;
	plan->access = rf_planner_observe(&drive->planner, range, request->write);
	if (request->write) {
		plan->access |= RF_ACCESS_WRITE;
		rf_plan_write(plan, rf_plan_whole(plan));
	} else {
		carry_out_read(drive, plan);
	}
	for (unsigned int i = 0; drive->switched && i < rf_engine_nr_shards(drive->engine); i++)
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
