// SPDX-License-Identifier: GPL-2.0-only
/*
 * One request: its plan, and one origin request for each run of blocks that the
 * plan sends there. No data is kept. lines.h knows which blocks would have some,
 * and the refetcher which of those are still on their way.
 */
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>

#include "sim/drive/drive.h"
#include "util/system.h"
#include "util/units.h"

#define NS_PER_MS 1e6

/* What a read costs beyond the origin's part, and what a write to the store costs. */
#define STORE_US 20

/* A cell whose block was resident, in a slot that the refetcher had not filled. */
#define CELL_EMPTY RF_CELL_DRIVER

static bool reads_around(const struct rf_config *config, const struct drive_options *options)
{
	return !config->max_objects && options->planner.read_around != RF_AROUND_OFF;
}

/* Objects have no neighbours, and their capacity is in bytes. */
static struct rf_planner_config planner_config(const struct rf_config *config,
					       const struct drive_options *options)
{
	struct rf_planner_config planner = { .capacity = 1, .block_size = TRACE_BLOCK_SIZE };

	if (config->max_objects)
		return planner;
	planner.capacity = rf_config_blocks(config);
	planner.line_shift = config->line_shift;
	planner.reads_alone = options->staging != RF_STAGING_OFF;
	planner.wears = options->store == RF_STORE_DEVICE;
	if (options->store == RF_STORE_DEVICE)
		planner.pool_blocks = rf_pool_blocks(options->staging, planner.capacity,
						     TRACE_BLOCK_SIZE);
	return planner;
}

static bool has_baseline(const struct rf_config *config, const struct drive_options *options)
{
	return !config->max_objects && drive_options_like_module(options);
}

uint64_t drive_metadata_bytes(const struct rf_config *config, const struct drive_options *options)
{
	struct rf_planner_config planner = planner_config(config, options);

	return rf_engine_size(config) +
	       (reads_around(config, options) || planner.pool_blocks ? rf_planner_size(&planner) : 0) +
	       (has_baseline(config, options) ? rf_baseline_size(planner.capacity) : 0);
}

static const struct rf_plan_ops plan_ops;
static uint64_t fetch_for_refetcher(struct refetcher *refetcher, const struct rf_fetch *fetch);

static void start_planner(struct drive *drive, const struct rf_config *config)
{
	struct rf_planner_config planner = planner_config(config, &drive->options);
	struct rf_cost cost = {
		.seek_ns = drive->options.seek_ms * NS_PER_MS,
		.block_ns = drive->options.block_ms * NS_PER_MS,
	};

	if (rf_planner_init(&drive->planner, drive->engine, &planner))
		die("no memory for read-around; use a smaller cache");
	drive->driver = (struct rf_plan_driver){ &plan_ops, &drive->planner };
	if (!drive->options.has_clock)
		rf_planner_fix_cost(&drive->planner, &cost);
	if (!config->max_objects)
		rf_planner_tune(&drive->planner, &drive->options.planner);
}

static void start_baseline(struct drive *drive, const struct rf_config *config)
{
	drive->baseline_shift = rf_baseline_shift(rf_config_blocks(config));
	drive->baseline = rf_baseline_create(rf_config_blocks(config));
	if (!drive->baseline)
		die("out of memory");
}

void drive_init(struct drive *drive, const struct rf_config *config,
		const struct rf_tuning *tuning, const struct drive_options *options)
{
	struct rf_engine *engine;

	if (config->max_objects && options->needs_blocks && !drive_options_are_plain(options))
		die("objects have no neighbours; leave out --read-around, --scan-limit, --staging and --write-price, or use a trace of blocks");
	engine = rf_engine_create(config);
	if (!engine)
		die("no memory for %s of metadata; use --shards auto, fewer experts or a smaller cache",
		    format_size(rf_engine_size(config)).text);
	rf_engine_tune(engine, tuning);
	*drive = (struct drive){ .engine = engine, .options = *options };
	start_planner(drive, config);
	origin_init(&drive->origin, &drive->options, &drive->counts, &drive->planner);
	lines_init(&drive->lines, engine);
	cleaner_init(&drive->cleaner, &drive->lines, &drive->origin, &drive->options, &drive->counts);
	refetcher_init(&drive->refetcher, &drive->planner, &drive->lines, &drive->origin,
		       &drive->counts);
	drive->refetcher.fetch = fetch_for_refetcher;
	drive->refetcher.full_speed = tuning->rollover == RF_ROLLOVER_INSTANT;
	drive->refetcher.max_kbps = options->refetch_max_kbps;
	if (has_baseline(config, options))
		start_baseline(drive, config);
}

void drive_free(struct drive *drive)
{
	lines_free(&drive->lines);
	rf_engine_destroy(drive->engine);
	rf_planner_exit(&drive->planner);
	rf_baseline_destroy(drive->baseline);
	origin_free(&drive->origin);
	refetcher_free(&drive->refetcher);
	cleaner_free(&drive->cleaner);
	histogram_clear(&drive->read_waits);
	free(drive->outcomes);
	free(drive->plan.cells);
	free(drive->wide_plan.cells);
}

static void show_to_baseline(struct drive *drive, const struct rf_outcome *outcome)
{
	struct rf_range block = { outcome->block, 1 };
	u64 stride;

	if (rf_strides_touched(block, drive->baseline_shift, &stride) > stride)
		drive->counts.baseline_misses += (s64)rf_baseline_access(drive->baseline, stride);
	drive->counts.baseline_misses += rf_baseline_correction(drive->baseline_shift, outcome);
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

static void with_planner(struct rf_plan *plan, void (*teach)(struct rf_plan *plan, void *lesson),
			 void *lesson)
{
	teach(plan, lesson);
}

static unsigned long lock_no_part(struct rf_plan *plan, unsigned int part)
{
	return 0;
}

static void unlock_no_part(struct rf_plan *plan, unsigned int part, unsigned long state)
{
}

/* Whether a missed block of a read is staged is known only once its plan is decided. */
static bool reports_later(const struct drive *drive)
{
	return drive->planner.config.pool_blocks && !drive->request->write;
}

/* As in the module, a block that has no data yet counts as missed. */
static void report(struct drive *drive, struct rf_outcome outcome)
{
	if (drive->found_empty)
		outcome.result = RF_MISS_ADMITTED;
	if (reports_later(drive))
		drive->outcomes[rf_block_nr(outcome.block) - drive->request->first] = outcome;
	else
		drive->observe(drive->context, drive->request, &outcome);
}

static void report_read(struct drive *drive, const struct rf_plan *plan)
{
	for (u32 i = 0; i < plan->asked.count; i++) {
		if (plan->cells[plan->asked.first + i].flags & RF_CELL_STAGED) {
			drive->outcomes[i].result = RF_HIT_AHEAD;
			drive->counts.staged_hits++;
		}
		drive->observe(drive->context, drive->request, &drive->outcomes[i]);
	}
}

static void observe_access(struct rf_plan *plan)
{
	const struct rf_outcome *outcome = &plan->outcome;
	struct drive *drive = drive_of(plan);

	if (drive->baseline)
		show_to_baseline(drive, outcome);
	if (outcome->switched)
		refetcher_wake_all(&drive->refetcher);
	else if (outcome->refetch_due)
		refetcher_wake(&drive->refetcher, plan->shard);
	drive->found_empty = outcome->result == RF_HIT_REFETCHED &&
			     refetcher_overtake(&drive->refetcher, outcome->block);
	report(drive, *outcome);
}

/* The block may have been evicted from the refetcher's batch, and come back. */
static bool bind_slot(struct rf_plan *plan)
{
	drive_of(plan)->found_empty = false;
	refetcher_overtake(&drive_of(plan)->refetcher, plan->outcome.block);
	lines_bind(&drive_of(plan)->lines, &plan->outcome);
	return true;
}

static int slot_state(const struct rf_plan *plan, u32 pos)
{
	return plan->cells[pos].flags & (RF_CELL_MISSED | CELL_EMPTY) ? 0 : RF_DATA_VALID;
}

static bool holds_block(struct rf_plan *plan, rf_slot_t slot)
{
	return lines_holds(&drive_of(plan)->lines, plan->shard, slot);
}

/* Only a write cares whether the block is dirty. */
static int pin_slot(struct rf_plan *plan, u32 pos, rf_slot_t slot)
{
	struct drive *drive = drive_of(plan);

	if (drive->found_empty)
		plan->cells[pos].flags |= CELL_EMPTY;
	if (plan->cells[pos].flags & RF_CELL_MISSED)
		lines_fill(&drive->lines, rf_plan_block(plan, pos));
	if (plan->access & RF_ACCESS_WRITE && lines_is_dirty(&drive->lines, rf_plan_block(plan, pos)))
		return RF_DATA_VALID | RF_DATA_DIRTY;
	return slot_state(plan, pos);
}

static enum rf_mode mode_in_force(const struct rf_plan *plan)
{
	return drive_of(plan)->options.mode;
}

static enum rf_write_action prepare_write(struct rf_plan *plan, u32 pos, int state,
					  enum rf_write_action action)
{
	rf_block_t block = rf_plan_block(plan, pos);
	struct drive *drive = drive_of(plan);

	if (action == RF_WRITE_DROP)
		lines_drop(&drive->lines, block, drive->options.store == RF_STORE_RAM);
	else if (action == RF_WRITE_BACK)
		cleaner_make_dirty(&drive->cleaner, block);
	else if (action == RF_WRITE_DIRTY)
		cleaner_overtake(&drive->cleaner, block);
	drive->counts.stored_blocks += action != RF_WRITE_ORIGIN && action != RF_WRITE_DROP;
	return action;
}

static void count_event(struct rf_plan *plan, enum rf_plan_event event)
{
	struct drive_counts *counts = &drive_of(plan)->counts;

	counts->ahead_blocks += event == RF_PLAN_READ_AROUND;
	counts->ahead_hits += event == RF_PLAN_AHEAD_HIT;
	counts->refetch_hits += event == RF_PLAN_REFETCH_HIT;
	counts->scan_declined += event == RF_PLAN_SCAN_DECLINED;
	counts->price_declined += event == RF_PLAN_PRICE_DECLINED;
}

static void needs_no_data(struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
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
	.holds = holds_block,
	.mode = mode_in_force,
	.prepare_write = prepare_write,
	.count = count_event,
	.with_planner = with_planner,
	.lock_staging = lock_no_part,
	.unlock_staging = unlock_no_part,
	.take_staged = needs_no_data,
	.keep_staged = needs_no_data,
	.state = slot_state,
	.widen = widen,
};

/* Each of these returns when the origin will have done its part, or 0 if it has none. */
static uint64_t submit_runs(struct drive *drive, const struct rf_plan *plan, unsigned int flags)
{
	struct rf_run run = {};
	uint64_t end = 0;

	while (rf_plan_next_run(plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, false, &run)) {
		struct rf_range range = { rf_plan_block(plan, run.first), run.count };

		if (drive->object_sizes)
			origin_read_object(&drive->origin, drive->request->bytes);
		else
			end = origin_submit(&drive->origin, range, flags);
	}
	return end;
}

/* The data is there at once, since a request waits for the reads under way. */
static void stage(struct rf_plan *plan)
{
	if (plan->destinations & RF_CELL_STAGE)
		rf_plan_stage(plan);
}

static uint64_t read_and_fill(struct drive *drive, struct rf_plan *plan, unsigned int flags)
{
	rf_plan_decide(plan, true);
	if (plan->destinations & RF_CELL_FILL)
		drive->counts.stored_blocks += rf_plan_count(plan, RF_CELL_FILL);
	stage(plan);
	return submit_runs(drive, plan, flags);
}

static uint64_t carry_out_fetch(struct drive *drive, const struct rf_fetch *fetch)
{
	struct rf_range range = fetch->range;
	struct rf_plan *plan;
	uint64_t end;

	rf_range_cut(&range, 1ULL << RF_BLOCK_BITS);
	plan = start_plan(drive, &drive->plan, range);
	if (!rf_plan_fetch(plan, fetch))
		return 0;
	end = read_and_fill(drive, plan, fetch->idle ? ORIGIN_BACKGROUND : 0);
	if (fetch->source == RF_SOURCE_WANTED)
		drive->counts.refetches += rf_plan_count(plan, RF_CELL_STAGE);
	return end;
}

static uint64_t fetch_for_refetcher(struct refetcher *refetcher, const struct rf_fetch *fetch)
{
	return carry_out_fetch(container_of(refetcher, struct drive, refetcher), fetch);
}

static uint64_t carry_out_read(struct drive *drive, struct rf_plan *plan)
{
	struct rf_advice advice;
	uint64_t end;

	if (reports_later(drive) && plan->range.count > drive->outcomes_room) {
		drive->outcomes_room = drive->plan.room;
		drive->outcomes = xreallocarray(drive->outcomes, drive->outcomes_room,
						sizeof(*drive->outcomes));
	}
	plan->access |= rf_planner_continues(&drive->planner, plan->range.first);
	plan = rf_plan_read(plan, 0, 1ULL << RF_BLOCK_BITS, &advice);
	end = read_and_fill(drive, plan, 0);
	if (reports_later(drive))
		report_read(drive, plan);
	if (advice.after.range.count)
		carry_out_fetch(drive, &advice.after);
	drive->has_successor |= advice.has_successor;
	return end;
}

static uint64_t carry_out_write(struct drive *drive, struct rf_plan *plan)
{
	uint64_t stored = 0;

	plan->access |= RF_ACCESS_WRITE;
	rf_plan_write(plan, rf_plan_whole(plan));
	stage(plan);
	if (!drive->options.has_clock)
		return 0;
	if (plan->destinations & RF_CELL_STORE)
		stored = drive->origin.now + STORE_US;
	return max(stored, submit_runs(drive, plan, ORIGIN_WRITE));
}

/* The cache stays empty and the engine sees nothing, so every expert counts as missing. */
static uint64_t pass_through(struct drive *drive, struct rf_plan *plan)
{
	struct rf_outcome outcome = {
		.result = RF_MISS_DECLINED,
		.missed = U32_MAX >> (32 - rf_engine_config(drive->engine)->nr_experts),
	};

	for (u32 pos = 0; pos < plan->range.count; pos++) {
		plan->cells[pos].flags = RF_CELL_ORIGIN;
		outcome.block = rf_plan_block(plan, pos);
		drive->observe(drive->context, drive->request, &outcome);
	}
	if (!drive->request->write)
		return submit_runs(drive, plan, 0);
	return drive->options.has_clock ? submit_runs(drive, plan, ORIGIN_WRITE) : 0;
}

static uint64_t carry_out(struct drive *drive, const struct trace_request *request,
			  struct rf_range range)
{
	struct rf_plan *plan = start_plan(drive, &drive->plan, range);

	drive->request = request;
	if (drive->options.mode == RF_MODE_PASSTHROUGH)
		return pass_through(drive, plan);
	plan->size = drive->object_sizes ? min_t(uint64_t, request->bytes, U32_MAX) : range.count;
	if (rf_planner_wants(&drive->planner, range))
		plan->access = rf_planner_observe(&drive->planner, range);
	return request->write ? carry_out_write(drive, plan) : carry_out_read(drive, plan);
}

static uint64_t successor_due(const struct drive *drive)
{
	if (!drive->has_successor)
		return NEVER;
	return origin_idle_at(&drive->origin, RF_SUCCESSOR_IDLE_MS);
}

static void fetch_successor(struct drive *drive)
{
	struct rf_fetch fetch;

	drive->has_successor = false;
	if (rf_planner_successor(&drive->planner, &fetch))
		carry_out_fetch(drive, &fetch);
}

/* Moves the clock on to @time. A caller that comes just then goes before the workers. */
static void work_until(struct drive *drive, uint64_t time)
{
	while (drive->origin.now < time) {
		uint64_t refetch = refetcher_due(&drive->refetcher), clean = drive->cleaner.due;
		uint64_t successor = successor_due(drive);
		uint64_t next = min(successor, min(refetch, clean));

		origin_advance(&drive->origin, min(next, time));
		if (next >= time)
			break;
		if (next == successor)
			fetch_successor(drive);
		else if (next == refetch)
			refetcher_step(&drive->refetcher);
		else
			cleaner_step(&drive->cleaner);
	}
}

/* A request waits for those of its blocks that are on their way, as it does for a range lock. */
static void issue(struct drive *drive, const struct trace_request *request, struct rf_range range)
{
	uint64_t pause = drive->options.unpaced ? 0 : request->time - drive->traced;

	drive->traced = request->time;
	drive->issued = max(drive->ended, drive->issued + pause);
	for (uint64_t time = drive->issued; time > drive->origin.now;
	     time = origin_arrival(&drive->origin, range))
		work_until(drive, time);
}

static void count_wear(struct drive *drive)
{
	uint64_t now_s = drive->origin.now / (1000 * US_PER_MS);

	if (drive->options.planner.write_budget != RF_NO_BUDGET &&
	    (!drive->planner.budget.started || now_s > drive->planner.budget.now_s))
		rf_planner_count_wear(&drive->planner, now_s,
				      (drive->stored_before + drive->counts.stored_blocks) *
					      TRACE_BLOCK_SIZE);
}

/* Returns the wait. */
static uint64_t end_at(struct drive *drive, uint64_t end, bool write)
{
	uint64_t wait = end - drive->issued;

	drive->counts.elapsed_us += end - drive->ended;
	drive->ended = end;
	if (write) {
		drive->counts.write_wait_us += wait;
	} else {
		drive->counts.read_wait_us += wait;
		histogram_add(&drive->read_waits, wait);
	}
	return wait;
}

uint64_t drive_request(struct drive *drive, const struct trace_request *request)
{
	struct rf_range range = { rf_to_block(request->first), request->blocks };
	uint64_t end;

	if (!drive->options.has_clock) {
		carry_out(drive, request, range);
		if (drive->has_successor)
			fetch_successor(drive);
		refetcher_catch_up(&drive->refetcher, drive->object_sizes);
		return 0;
	}
	issue(drive, request, range);
	count_wear(drive);
	end = carry_out(drive, request, range);
	end = max(end, drive->origin.now) + (request->write ? 0 : STORE_US);
	return end_at(drive, end, request->write);
}

struct drive_counts drive_counts(const struct drive *drive)
{
	struct drive_counts counts = drive->counts;

	counts.read_p99_us = histogram_percentile(&drive->read_waits, 99);
	counts.dirty_blocks = drive->cleaner.nr_dirty;
	memcpy(counts.sources, drive->planner.ledger.accounts, sizeof(counts.sources));
	return counts;
}

void drive_reset_counts(struct drive *drive)
{
	drive->stored_before += drive->counts.stored_blocks;
	drive->counts = (struct drive_counts){ };
	rf_ledger_reset(&drive->planner.ledger);
	histogram_clear(&drive->read_waits);
}
