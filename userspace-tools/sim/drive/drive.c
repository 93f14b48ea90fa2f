// SPDX-License-Identifier: GPL-2.0-only
/* Carrying out the core's plans in simulated time. See drive.h. */
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>

#include "cache/sizing.h"
#include "sim/drive/drive.h"
#include "util/system.h"
#include "util/units.h"

#define NS_PER_MS 1e6

/* What a read costs beyond the origin's part, and what a write to the store costs. */
#define STORE_US 20

#define POLL_US (RF_CLEAN_POLL_MS * US_PER_MS)

/* Enough for a request of 128 MiB. */
#define MAX_SPARES 32768

static struct drive *drive_of(struct rf_core *core)
{
	return container_of(core, struct drive, core);
}

static void wake(struct rf_core *core, enum rf_job job)
{
	struct drive *drive = drive_of(core);

	if (job == RF_JOB_FETCH)
		drive->refetcher.due = drive->origin.now;
	else if (job == RF_JOB_CLEAN)
		drive->cleaner.due = drive->origin.now;
}

static void needs_no_pages(struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
}

/* Whether a missed block of a read is staged is known only once its plan is decided. */
static bool reports_later(const struct drive *drive)
{
	return rf_has_pool(&drive->core) && !drive->request->write;
}

/* As in the module, a block whose data has not been read yet counts as missed. */
static void observe_access(struct rf_core *core, const struct rf_outcome *outcome, bool cached)
{
	struct drive *drive = drive_of(core);
	struct rf_outcome reported = *outcome;

	if (rf_outcome_hit(outcome) && !cached)
		reported.result = RF_MISS_ADMITTED;
	if (reports_later(drive))
		drive->outcomes[rf_block_nr(outcome->block) - drive->request->first] = reported;
	else
		drive->observe(drive->context, drive->request, &reported);
}

static const struct rf_core_ops core_ops = {
	.wake = wake,
	.lend_pages = needs_no_pages,
	.keep_pages = needs_no_pages,
	.observe = observe_access,
};

static struct rf_layout layout_of(const struct rf_config *config, const struct drive_options *options)
{
	const struct rf_sizing sizing = {
		.config = config,
		.kind = options->store,
		.block_size = TRACE_BLOCK_SIZE,
		.staging = options->staging,
	};
	struct rf_layout layout;

	rf_layout_measure(&layout, &sizing, config->capacity);
	return layout;
}

uint64_t drive_metadata_bytes(const struct rf_config *config, const struct drive_options *options)
{
	uint64_t bytes = rf_engine_size(config);
	struct rf_planner_config planner;

	if (config->max_objects)
		return bytes;
	planner = layout_of(config, options).planner;
	if (options->planner.read_around != RF_AROUND_OFF ||
	    options->planner.prefetch != RF_PREFETCH_OFF || planner.pool_blocks)
		bytes += rf_planner_size(&planner) + rf_staging_size(rf_staging_room(&planner));
	return bytes + (drive_options_like_module(options) ? rf_baseline_size(planner.capacity) : 0);
}

/*
 * A long request may evict the blocks that it has just hit, and each of those takes a spare.
 * One shard stands for the policies as they are defined, so it gets many more than in the module.
 */
static u32 spares_for(const struct rf_layout *layout)
{
	if (layout->nr_shards > 1)
		return layout->nr_spares;
	return max_t(u32, layout->nr_spares, min_t(u64, layout->config.capacity, MAX_SPARES));
}

/* False if there is no memory. */
static bool start_core(struct drive *drive, const struct rf_config *config,
		       const struct rf_tuning *tuning)
{
	const struct drive_options *options = &drive->options;
	struct rf_layout layout = layout_of(config, options);
	struct rf_core *core = &drive->core;
	struct rf_cost cost = {
		.seek_ns = options->seek_ms * NS_PER_MS,
		.block_ns = options->block_ms * NS_PER_MS,
	};

	if (layout.nr_slots > U32_MAX - (MAX_SPARES << RF_MAX_LINE_SHIFT))
		die("a cache of %s has more blocks than the module can number; use a smaller one",
		    format_size(rf_config_blocks(config) * TRACE_BLOCK_SIZE).text);
	core->nr_blocks = BIT_ULL(RF_BLOCK_BITS);
	core->nr_whole_blocks = core->nr_blocks;
	core->in_memory = options->store == RF_STORE_RAM;
	if (rf_core_init(core, &core_ops, config, &layout.planner, spares_for(&layout)))
		return false;
	drive->engine = core->engine;
	drive->refetcher.queue.core = core;
	drive->cleaner.cleaning.core = core;
	drive->cleaner.cleaning.dirty_percent = options->dirty_percent;
	drive->cleaner.cleaning.idle_ms = options->clean_idle_ms;
	if (options->has_clock)
		drive->refetcher.queue.max_kbps = options->refetch_max_kbps;
	else
		rf_core_fix_cost(core, &cost);
	rf_core_tune(core, tuning, &options->planner);
	return true;
}

static bool start_engine(struct drive *drive, const struct rf_config *config,
			 const struct rf_tuning *tuning)
{
	if (drive->options.needs_blocks && !drive_options_are_plain(&drive->options))
		die("objects have no neighbours; leave out --read-around, --prefetch, --scan-limit, --staging and --write-price, or use a trace of blocks");
	drive->engine = rf_engine_create(config);
	if (drive->engine)
		rf_engine_tune(drive->engine, tuning);
	return drive->engine;
}

void drive_init(struct drive *drive, const struct rf_config *config,
		const struct rf_tuning *tuning, const struct drive_options *options)
{
	*drive = (struct drive){ .options = *options, .refetcher.due = NEVER, .cleaner.due = NEVER };
	origin_init(&drive->origin, &drive->options, &drive->counts, &drive->core);
	if (!(config->max_objects ? start_engine : start_core)(drive, config, tuning))
		die("no memory for %s of metadata; use --shards auto, fewer experts or a smaller cache",
		    format_size(rf_engine_size(config)).text);
}

void drive_free(struct drive *drive)
{
	if (drive->core.engine)
		rf_core_exit(&drive->core);
	else
		rf_engine_destroy(drive->engine);
	origin_free(&drive->origin);
	rf_list_reset(&drive->refetcher.queue.list, 0);
	rf_list_reset(&drive->cleaner.cleaning.list, 0);
	for (unsigned int i = 0; i < RF_MAX_CLEAN_RUNS; i++)
		free(drive->cleaner.runs[i].cells);
	histogram_clear(&drive->read_waits);
	free(drive->outcomes);
	free(drive->plan.cells);
	free(drive->wide_plan.cells);
	free(drive->fetch_plan.cells);
	free(drive->refetcher.prefetch.cells);
}

static struct rf_plan *start_plan(struct drive *drive, struct drive_plan *own, struct rf_range range)
{
	if (range.count > own->room) {
		own->room = 2 * (size_t)range.count;
		own->cells = xreallocarray(own->cells, own->room, sizeof(*own->cells));
	}
	memset(own->cells, 0, range.count * sizeof(*own->cells));
	own->plan = (struct rf_plan){};
	rf_plan_init(&own->plan, &drive->core, own->cells, range);
	return &own->plan;
}

/* Each of these returns when the origin will have done its part, or 0 if it has none. */
static uint64_t submit_runs(struct drive *drive, const struct rf_plan *plan, unsigned int flags)
{
	struct rf_run run = {};
	uint64_t end = 0;

	while (rf_plan_next_run(plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, false, &run)) {
		struct rf_range range = { rf_plan_block(plan, run.first), run.count };

		end = origin_submit(&drive->origin, range, flags);
	}
	return end;
}

static void keep_data(struct drive *drive, struct rf_plan *plan, u32 stored)
{
	if (plan->all_flags & RF_CELL_TO_POOL)
		rf_plan_stage(plan);
	if (plan->all_flags & stored) {
		drive->counts.stored_blocks += rf_plan_count(plan, stored);
		rf_cells_validate(plan, stored);
	}
	rf_fetch_count(plan);
	rf_cells_put(plan);
}

/* The data is there at once, since a request waits for the reads under way. */
static uint64_t carry_out(struct drive *drive, struct rf_plan *plan, u32 stored, unsigned int flags)
{
	uint64_t end = submit_runs(drive, plan, flags);

	keep_data(drive, plan, stored);
	return end;
}

static uint64_t decide_and_read(struct drive *drive, struct rf_plan *plan, unsigned int flags)
{
	rf_plan_decide(plan, true);
	return carry_out(drive, plan, RF_CELL_FILL, flags);
}

/* NULL if there is nothing to read. */
static struct rf_plan *plan_fetch(struct drive *drive, const struct rf_fetch *fetch)
{
	struct rf_plan *plan;

	if (!fetch->range.count)
		return NULL;
	plan = start_plan(drive, &drive->fetch_plan, fetch->range);
	if (rf_plan_fetch(plan, fetch))
		return plan;
	rf_cells_put(plan);
	return NULL;
}

static void report_read(struct drive *drive, const struct rf_plan *plan)
{
	for (u32 i = 0; i < plan->asked.count; i++) {
		if (plan->cells[plan->asked.first + i].flags & RF_CELL_FROM_POOL) {
			drive->outcomes[i].result = RF_HIT_AHEAD;
			drive->counts.staged_hits++;
		}
		drive->observe(drive->context, drive->request, &drive->outcomes[i]);
	}
}

static uint64_t serve_read(struct drive *drive, struct rf_plan *plan)
{
	struct rf_advice advice;
	struct rf_plan *fetch;
	uint64_t end;

	if (reports_later(drive) && plan->range.count > drive->outcomes_room) {
		drive->outcomes_room = drive->plan.room;
		drive->outcomes = xreallocarray(drive->outcomes, drive->outcomes_room,
						sizeof(*drive->outcomes));
	}
	rf_plan_read(plan, 0, &advice);
	if (advice.read.count) {
		plan = start_plan(drive, &drive->wide_plan, advice.read);
		rf_plan_widen(plan, &drive->plan.plan);
	}
	fetch = plan_fetch(drive, &advice.after);
	end = decide_and_read(drive, plan, 0);
	if (reports_later(drive))
		report_read(drive, plan);
	if (fetch)
		decide_and_read(drive, fetch, 0);
	return end;
}

static uint64_t serve_write(struct drive *drive, struct rf_plan *plan)
{
	uint64_t stored = 0;

	rf_plan_write(plan, rf_plan_whole(plan), drive->options.mode);
	drive->cleaner.last_write = drive->origin.now;
	if (plan->all_flags & RF_CELL_STORE)
		stored = drive->origin.now + STORE_US;
	return max(stored, carry_out(drive, plan, RF_CELL_FILL | RF_CELL_STORE, ORIGIN_WRITE));
}

static uint64_t serve_blocks(struct drive *drive, struct rf_range range, bool write)
{
	struct rf_plan *plan = start_plan(drive, &drive->plan, range);

	if (drive_options_like_module(&drive->options))
		rf_baseline_request(&drive->core.baseline, range);
	drive->accesses += range.count;
	rf_plan_describe(plan, range.count,
			 rf_detect_scan(&drive->core, range) | (write ? RF_ACCESS_WRITE : 0));
	return write ? serve_write(drive, plan) : serve_read(drive, plan);
}

/* Spends the credits of every shard. */
static void refetch_objects(struct drive *drive)
{
	struct rf_outcome outcome;

	for (unsigned int i = 0; i < rf_engine_nr_shards(drive->engine); i++) {
		while (rf_shard_refetch(rf_engine_shard(drive->engine, i), &outcome)) {
			drive->counts.refetches++;
			drive->counts.stored_blocks++;
			origin_read_object(&drive->origin,
					   map_get(drive->object_sizes, rf_block_nr(outcome.block)));
		}
	}
}

static void serve_object(struct drive *drive, const struct trace_request *request)
{
	rf_block_t id = rf_to_block(request->first);
	struct rf_shard *shard = rf_engine_shard(drive->engine, rf_engine_route(drive->engine, id));
	bool goes_around = request->write && drive->options.mode == RF_MODE_WRITEAROUND;
	struct rf_outcome outcome;
	struct rf_resident dropped;
	bool hit;

	rf_shard_access(shard, id, min_t(uint64_t, request->bytes, U32_MAX),
			(request->write ? RF_ACCESS_WRITE : 0) | (goes_around ? RF_ACCESS_DECLINE : 0),
			&outcome);
	drive->observe(drive->context, request, &outcome);
	hit = rf_outcome_hit(&outcome);
	drive->counts.refetch_hits += outcome.result == RF_HIT_REFETCHED;
	if (hit && goes_around)
		rf_shard_drop(shard, id, &dropped);
	else if (hit ? request->write : outcome.result == RF_MISS_ADMITTED)
		drive->counts.stored_blocks++;
	if (!hit && !request->write)
		origin_read_object(&drive->origin, request->bytes);
	if (outcome.switched || outcome.refetch_due)
		refetch_objects(drive);
}

/* The cache stays empty and the engine sees nothing, so every expert counts as missing. */
static uint64_t pass_through(struct drive *drive, struct rf_range range, bool write)
{
	struct rf_outcome outcome = {
		.result = RF_MISS_DECLINED,
		.missed = U32_MAX >> (32 - rf_engine_config(drive->engine)->nr_experts),
	};

	for (u32 pos = 0; pos < range.count; pos++) {
		outcome.block = rf_block_add(range.first, pos);
		drive->observe(drive->context, drive->request, &outcome);
	}
	if (!drive->object_sizes)
		return origin_submit(&drive->origin, range, write ? ORIGIN_WRITE : 0);
	if (!write)
		origin_read_object(&drive->origin, drive->request->bytes);
	return 0;
}

static uint64_t serve(struct drive *drive, const struct trace_request *request, struct rf_range range)
{
	drive->request = request;
	if (drive->options.mode == RF_MODE_PASSTHROUGH)
		return pass_through(drive, range, request->write);
	if (!drive->object_sizes)
		return serve_blocks(drive, range, request->write);
	serve_object(drive, request);
	return 0;
}

/* When the oldest read of the fetch queue ends, or NEVER if none is under way. */
static uint64_t next_fetch_end(const struct drive_refetcher *refetcher)
{
	return atomic_read(&refetcher->queue.in_flight) ? refetcher->ends[refetcher->oldest] : NEVER;
}

static uint64_t refetcher_due(const struct drive_refetcher *refetcher)
{
	return min(refetcher->due, next_fetch_end(refetcher));
}

static void end_fetch(struct drive *drive)
{
	struct drive_refetcher *refetcher = &drive->refetcher;
	struct rf_plan *prefetch = &refetcher->prefetch.plan;

	if (prefetch->range.count) {
		/* Without a clock a read takes no time, but it has been made. */
		struct rf_piece_times times = {
			.ended_ns = drive->origin.now * NS_PER_US,
			.took_ns = (drive->origin.now - refetcher->prefetch_began) * NS_PER_US ?: 1,
			.idle_ns = origin_idle_ns(&drive->origin, 0),
		};

		rf_plan_install(prefetch);
		rf_fetch_piece_ended(&refetcher->queue, prefetch, times);
		keep_data(drive, prefetch, RF_CELL_FILL);
		prefetch->range.count = 0;
	}
	refetcher->oldest = (refetcher->oldest + 1) % RF_FETCH_DEPTH;
	rf_fetch_ended(&refetcher->queue);
}

/* Returns when the read ends, or NEVER if there is nothing to read. */
static uint64_t start_fetch(struct drive *drive, const struct rf_fetch *fetch)
{
	struct rf_plan *plan;

	if (fetch->source != RF_SOURCE_PREFETCH || !fetch->range.count) {
		plan = plan_fetch(drive, fetch);
		return plan ? decide_and_read(drive, plan, ORIGIN_BACKGROUND) : NEVER;
	}
	plan = start_plan(drive, &drive->refetcher.prefetch, fetch->range);
	drive->refetcher.prefetch_began = drive->origin.now;
	if (rf_plan_prefetch(plan))
		return submit_runs(drive, plan, ORIGIN_BACKGROUND | ORIGIN_UNLOCKED);
	plan->range.count = 0;
	return NEVER;
}

static void step_refetcher(struct drive *drive)
{
	struct drive_refetcher *refetcher = &drive->refetcher;
	struct rf_fetch_queue *queue = &refetcher->queue;
	uint64_t now = drive->origin.now, wait_ns, end;
	struct rf_fetch fetch;

	while (next_fetch_end(refetcher) <= now)
		end_fetch(drive);
	wait_ns = rf_fetch_queue_step(queue, now * NS_PER_US, origin_idle_ns(&drive->origin, 0), &fetch);
	refetcher->due = wait_ns == RF_UNTIL_WOKEN ? NEVER : now + DIV_ROUND_UP(wait_ns, NS_PER_US);
	end = start_fetch(drive, &fetch);
	if (end == NEVER)
		return;
	refetcher->ends[(refetcher->oldest + atomic_read(&queue->in_flight)) % RF_FETCH_DEPTH] = end;
	rf_fetch_started(queue);
}

/* The module's cleaner polls. Only a long pause or a request can give it a reason, so this skips to one. */
static void begin_batch(struct drive *drive, uint64_t next_request)
{
	struct drive_cleaner *cleaner = &drive->cleaner;
	uint64_t now = drive->origin.now, wait;
	struct rf_range range;

	wait = rf_cleaning_begin(&cleaner->cleaning, &cleaner->batch, false,
				 origin_idle_ns(&drive->origin, cleaner->last_write));
	if (wait) {
		wait = min((wait - 1) / NS_PER_US + 1, next_request - now);
		cleaner->due = now + DIV_ROUND_UP(wait, POLL_US) * POLL_US;
		return;
	}
	cleaner->nr_runs = 0;
	cleaner->nr_written = 0;
	while (rf_cleaning_next_run(&cleaner->cleaning, &cleaner->batch, &range))
		rf_plan_clean(start_plan(drive, &cleaner->runs[cleaner->nr_runs++], range));
	cleaner->step = CLEANER_WRITE;
}

static void write_runs(struct drive *drive)
{
	struct drive_cleaner *cleaner = &drive->cleaner;

	while (cleaner->nr_written < cleaner->nr_runs) {
		cleaner->due = submit_runs(drive, &cleaner->runs[cleaner->nr_written++].plan,
					   ORIGIN_WRITE | ORIGIN_BACKGROUND);
		if (cleaner->batch.yields)
			break;
	}
	if (cleaner->nr_written == cleaner->nr_runs)
		cleaner->step = CLEANER_FLUSH;
}

static void step_cleaner(struct drive *drive, uint64_t next_request)
{
	struct drive_cleaner *cleaner = &drive->cleaner;

	switch (cleaner->step) {
	case CLEANER_BEGIN:
		begin_batch(drive, next_request);
		break;
	case CLEANER_WRITE:
		write_runs(drive);
		break;
	case CLEANER_FLUSH:
		cleaner->due = origin_flush(&drive->origin);
		cleaner->step = CLEANER_SETTLE;
		break;
	case CLEANER_SETTLE:
		for (unsigned int i = 0; i < cleaner->nr_runs; i++) {
			rf_plan_cleaned(&cleaner->runs[i].plan);
			rf_cells_put(&cleaner->runs[i].plan);
		}
		cleaner->step = CLEANER_BEGIN;
		cleaner->due = rf_nr_dirty(&drive->core) ? drive->origin.now : NEVER;
		break;
	}
}

/* Moves the clock on to @time. A caller that comes just then goes before the background. */
static void work_until(struct drive *drive, uint64_t time)
{
	while (drive->origin.now < time) {
		uint64_t fetch = refetcher_due(&drive->refetcher);
		uint64_t next = min(fetch, drive->cleaner.due);

		origin_advance(&drive->origin, min(next, time));
		if (next >= time)
			break;
		if (next == fetch)
			step_refetcher(drive);
		else
			step_cleaner(drive, time);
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

static void tick(struct drive *drive)
{
	uint64_t now_s = drive->origin.now / (1000 * US_PER_MS);

	if (now_s < drive->next_tick_s)
		return;
	drive->next_tick_s = now_s + 1;
	rf_core_tick(&drive->core, now_s,
		     (drive->stored_before + drive->counts.stored_blocks) * TRACE_BLOCK_SIZE);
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
		serve(drive, request, range);
		while (refetcher_due(&drive->refetcher) != NEVER)
			step_refetcher(drive);
		return 0;
	}
	issue(drive, request, range);
	tick(drive);
	end = serve(drive, request, range);
	end = max(end, drive->origin.now) + (request->write ? 0 : STORE_US);
	return end_at(drive, end, request->write);
}

struct drive_counts drive_counts(struct drive *drive)
{
	struct drive_counts counts = drive->counts;
	struct rf_core *core = &drive->core;

	counts.read_p99_us = histogram_percentile(&drive->read_waits, 99);
	if (drive->object_sizes)
		return counts;
	counts.refetches = rf_counters_sum(core->counters, RF_REFETCHES);
	counts.refetch_hits = rf_counters_sum(core->counters, RF_REFETCH_HITS);
	counts.ahead_blocks = rf_counters_sum(core->counters, RF_AHEAD_BLOCKS);
	counts.ahead_hits = rf_counters_sum(core->counters, RF_AHEAD_HITS);
	counts.scan_declined = rf_counters_sum(core->counters, RF_SCAN_DECLINED);
	counts.price_declined = rf_counters_sum(core->counters, RF_PRICE_DECLINED);
	counts.cleaned_blocks = rf_counters_sum(core->counters, RF_CLEANED_BLOCKS);
	counts.dirty_blocks = rf_nr_dirty(core);
	counts.baseline_misses = rf_baseline_read(&core->baseline, drive->accesses).misses;
	memcpy(counts.sources, core->planner.ledger.accounts, sizeof(counts.sources));
	return counts;
}

void drive_reset_counts(struct drive *drive)
{
	drive->stored_before += drive->counts.stored_blocks;
	drive->counts = (struct drive_counts){ };
	drive->accesses = 0;
	histogram_clear(&drive->read_waits);
	if (drive->object_sizes)
		return;
	*drive->core.counters = (struct rf_counters){ };
	rf_core_reset_counts(&drive->core);
}
