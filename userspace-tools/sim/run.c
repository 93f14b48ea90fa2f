// SPDX-License-Identifier: GPL-2.0-only
/* Gives a simulated cache its settings and size, feeds it a workload, and counts what happens. */
#include <linux/kernel.h>
#include <stdlib.h>

#include "cache/sizing.h"
#include "sim/comparators.h"
#include "sim/run.h"
#include "util/message.h"
#include "util/system.h"
#include "util/units.h"

void cache_preset_kernel(struct cache_spec *cache)
{
	struct rf_settings defaults;

	rf_settings_init(&defaults);
	cache->config = defaults.config;
	cache->tuning = defaults.tuning;
	drive_options_take(&cache->drive, &defaults);
}

void cache_preset_paper(struct cache_spec *cache)
{
	rf_preset_paper(&cache->config, &cache->tuning);
}

static bool is_sized_like_module(const struct cache_spec *cache)
{
	return drive_options_like_module(&cache->drive) && !cache->config.max_objects;
}

static struct rf_sizing ram_sizing(const struct cache_spec *cache, uint64_t bytes)
{
	return (struct rf_sizing){
		.config = &cache->config,
		.kind = RF_STORE_RAM,
		.block_size = TRACE_BLOCK_SIZE,
		.store_bytes = bytes,
		.cache_bytes = RF_USUAL_CACHE_BYTES,
		.shard_bytes = RF_USUAL_SHARD_BYTES,
	};
}

static uint32_t line_shift_for(const struct cache_spec *cache, uint64_t bytes)
{
	struct rf_sizing sizing = ram_sizing(cache, bytes);

	sizing.kind = cache->drive.store;
	sizing.staging = cache->drive.staging;
	return rf_line_shift(&sizing, cache->drive.line_size);
}

static const char *set_capacity(struct cache_spec *cache, const struct workload *workload,
				uint64_t bytes)
{
	struct rf_config *config = &cache->config;
	double reach = (double)bytes * config->virtual_percent / 100;

	if (!workload->spool.objects || cache->drive.line_size != RF_LINE_AUTO)
		config->line_shift = line_shift_for(cache, bytes);
	config->capacity = bytes / workload_unit(workload) >> config->line_shift;
	if (workload->spool.objects) {
		uint64_t most = workload_most_objects(workload, min(reach, 0x1p63));

		config->max_objects = min_t(uint64_t, most + 1, U32_MAX);
		if (workload->largest > U32_MAX && reach >= U32_MAX)
			return "objects of 4 GiB or more can only be skipped; use a cache below that, or --ignore-sizes";
	}
	if (config->capacity)
		return rf_config_check(config);
	return config->line_shift ? "it is smaller than a line" : "it is smaller than a block of 4 KiB";
}

/* False unless @cache is sized like the module's. */
static bool measure_like_module(const struct cache_spec *cache, struct rf_layout *layout)
{
	struct rf_sizing sizing = ram_sizing(cache, 0);

	sizing.kind = cache->drive.store;
	sizing.staging = cache->drive.staging;
	return is_sized_like_module(cache) &&
	       !rf_layout_measure(layout, &sizing, cache->config.capacity);
}

uint64_t cache_metadata_bytes(const struct cache_spec *cache)
{
	struct rf_layout layout;

	if (measure_like_module(cache, &layout))
		return layout.metadata_bytes;
	return drive_metadata_bytes(&cache->config, &cache->drive);
}

static const char *fit_like_module(struct cache_spec *cache, uint64_t bytes)
{
	static _Thread_local struct rf_why why;
	const struct rf_sizing sizing = ram_sizing(cache, bytes);
	struct rf_layout layout;

	if (rf_layout_fit(&layout, &sizing, &why))
		return why.text;
	cache->config.capacity = layout.config.capacity;
	return NULL;
}

const char *cache_try_size(struct cache_spec *cache, const struct workload *workload,
			   uint64_t bytes, bool charged)
{
	uint64_t unit = workload_unit(workload), data = bytes / unit * unit;

	/* A smaller cache can need more metadata, so come down in steps that do not overshoot. */
	for (;;) {
		const char *cause = set_capacity(cache, workload, data);
		uint64_t needed, step;

		if (cause || !charged)
			return cause;
		if (is_sized_like_module(cache))
			return fit_like_module(cache, bytes);
		needed = data + cache_metadata_bytes(cache);
		if (needed <= bytes)
			return NULL;
		if (data == unit)
			return "its metadata leaves no room for data; use a larger one, or fewer experts";
		step = min_t(uint64_t, needed - bytes, data) / 4;
		data -= max_t(uint64_t, step / unit, 1) * unit;
	}
}

void cache_set_size(struct cache_spec *cache, const struct workload *workload, uint64_t bytes,
		    bool charged)
{
	const char *cause = cache_try_size(cache, workload, bytes, charged);

	if (cause)
		die("cannot simulate a cache of %s: %s", format_size(bytes).text, cause);
}

void cache_make_exact(struct cache_spec *cache)
{
	cache->config.capacity = rf_config_blocks(&cache->config);
	cache->config.line_shift = 0;
	cache->config.shards = 1;
	cache->config.virtual_percent = 100;
	rf_tuning_init(&cache->tuning);
	drive_options_plain(&cache->drive);
}

bool cache_is_exact(const struct cache_spec *cache)
{
	return cache->config.virtual_percent == 100 && cache->tuning.loss == RF_LOSS_MISSES &&
	       rf_engine_count_shards(&cache->config) == 1 && !cache->config.line_shift &&
	       drive_options_are_plain(&cache->drive);
}

void cache_make_fixed(struct cache_spec *cache, const struct rf_expert_type *expert)
{
	cache_make_exact(cache);
	cache->config.nr_experts = 1;
	cache->config.experts[0] = expert;
}

void cache_make_lru(struct cache_spec *cache, const struct workload *workload, uint64_t bytes)
{
	rf_config_set_experts(&cache->config, "lru");
	cache_make_exact(cache);
	cache_set_size(cache, workload, bytes, false);
}

/* A run in progress. */
struct runner {
	struct drive drive;
	struct run *run;
	const struct workload *workload;
	struct shifting *shifting;
	bool counting;
	uint32_t all_experts;
	uint64_t accesses;
	struct window *window;
	struct trace_request passed;	/* misses not yet given to the next level */

	/* Neighbouring accesses mostly fare alike, so the experts are credited in batches. */
	uint32_t batch_missed;
	struct tally batch;
};

static void credit_batch(struct runner *runner)
{
	for (uint32_t rest = runner->batch_missed; rest; rest &= rest - 1) {
		unsigned int i = __builtin_ctz(rest);

		runner->run->experts[i].count += runner->batch.count;
		runner->run->experts[i].bytes += runner->batch.bytes;
		if (runner->window)
			runner->window->expert_misses[i] += runner->batch.count;
	}
	runner->batch = (struct tally){ };
}

static void count_panel(struct runner *runner, uint32_t missed, uint64_t bytes)
{
	struct run *run = runner->run;

	tally_add(&run->leader, bytes);
	run->governed[rf_engine_governor(runner->drive.engine)]++;
	if (missed == runner->all_experts)
		tally_add(&run->all_vc, bytes);
	if (missed != runner->batch_missed)
		credit_batch(runner);
	runner->batch_missed = missed;
	tally_add(&runner->batch, bytes);
	if (runner->shifting)
		shifting_add(runner->shifting, missed);
}

static void count_window(struct runner *runner, bool hit)
{
	const struct run *run = runner->run;
	struct window *window = runner->window;
	uint64_t number = window - run->windows + 1;
	struct rf_report report;

	window->accesses++;
	window->misses += !hit;
	window->governed[rf_engine_governor(runner->drive.engine)]++;
	if (runner->accesses * run->nr_windows < number * runner->workload->accesses.count)
		return;
	credit_batch(runner);
	rf_engine_report(runner->drive.engine, &report);
	for (unsigned int i = 0; i < run->cache.config.nr_experts; i++)
		window->weight[i] = fixed_to_double(report.experts[i].weight);
	runner->window = number < run->nr_windows ? window + 1 : NULL;
}

static void pass_on(struct runner *runner)
{
	if (runner->passed.blocks)
		spool_add(&runner->run->next_level->spool, &runner->passed);
	runner->passed.blocks = 0;
}

/* Neighbouring misses of one request reach the next level as one request. */
static void note_for_next_level(struct runner *runner, const struct trace_request *request,
				const struct rf_outcome *outcome)
{
	if (rf_outcome_hit(outcome)) {
		pass_on(runner);
	} else if (!runner->passed.blocks++) {
		runner->passed.first = rf_block_nr(outcome->block);
		runner->passed.bytes = request->bytes;
		runner->passed.write = request->write;
	}
}

static bool in_leader(const struct runner *runner, rf_block_t block)
{
	return runner->run->shards == 1 ||
	       rf_engine_route(runner->drive.engine, block) == RF_LEADER;
}

static void observe(void *context, const struct trace_request *request,
		    const struct rf_outcome *outcome)
{
	struct runner *runner = context;
	struct run *run = runner->run;
	uint64_t bytes = runner->workload->spool.objects ? request->bytes : TRACE_BLOCK_SIZE;
	bool skipped = outcome->result == RF_MISS_SKIPPED;

	if (run->next_level)
		note_for_next_level(runner, request, outcome);
	if (!runner->counting)
		return;
	if (!rf_outcome_hit(outcome)) {
		tally_add(&run->misses, bytes);
		run->write_misses += request->write;
	}
	run->skipped += skipped;
	run->switches += outcome->switched;
	if (in_leader(runner, outcome->block))
		count_panel(runner, skipped ? runner->all_experts : outcome->missed, bytes);
	if (++runner->accesses % 16384 == 0)
		parallel_progress(ratio(runner->accesses, runner->workload->accesses.count));
	if (runner->window)
		count_window(runner, rf_outcome_hit(outcome));
}

static void end_warmup(struct runner *runner)
{
	struct workload *next_level = runner->run->next_level;

	runner->counting = true;
	drive_reset_counts(&runner->drive);
	if (next_level)
		next_level->warmup = next_level->spool.requests;
}

static void start(struct runner *runner, struct run *run, const struct workload *workload)
{
	const struct cache_spec *cache = &run->cache;

	*runner = (struct runner){
		.run = run,
		.workload = workload,
		.all_experts = UINT32_MAX >> (32 - cache->config.nr_experts),
	};
	drive_init(&runner->drive, &cache->config, &cache->tuning, &cache->drive);
	runner->drive.origin.log = run->origin_log;
	runner->drive.observe = observe;
	runner->drive.context = runner;
	runner->drive.object_sizes = workload->spool.objects ? &workload->sizes : NULL;
	run->shards = rf_engine_nr_shards(runner->drive.engine);
	run->metadata_bytes = drive_metadata_bytes(&cache->config, &cache->drive);
	if (run->segments)
		runner->shifting = shifting_create(cache->config.nr_experts, run->segments);
	run->nr_windows = min_t(uint64_t, run->nr_windows, workload->accesses.count);
	if (run->nr_windows)
		run->windows = xcalloc(run->nr_windows, sizeof(*run->windows));
	runner->window = run->windows;
}

static void finish(struct runner *runner)
{
	struct run *run = runner->run;

	credit_batch(runner);
	if (runner->counting)
		run->counts = drive_counts(&runner->drive);
	else
		end_warmup(runner);
	rf_engine_report(runner->drive.engine, &run->report);
	if (runner->shifting)
		run->shifting = shifting_finish(runner->shifting);
	drive_free(&runner->drive);
}

static void serve(struct runner *runner, const struct trace_request *request)
{
	struct window *window = runner->counting ? runner->window : NULL;
	uint64_t wait = drive_request(&runner->drive, request);

	if (window)
		*(request->write ? &window->write_wait_us : &window->read_wait_us) += wait;
	pass_on(runner);
}

void run_simulate(struct run *run, const struct workload *workload)
{
	struct trace_request request;
	struct spool_reader reader;
	struct runner runner;

	start(&runner, run, workload);
	spool_read(&reader, &workload->spool);
	while (spool_next(&reader, &request)) {
		if (reader.position == workload->warmup + 1)
			end_warmup(&runner);
		serve(&runner, &request);
	}
	finish(&runner);
}

void run_free(struct run *run)
{
	free(run->windows);
	free(run->shifting);
}

unsigned int run_best_fixed(const struct run *run)
{
	unsigned int best = 0;

	for (unsigned int i = 1; i < run->cache.config.nr_experts; i++)
		if (run->experts[i].count < run->experts[best].count)
			best = i;
	return best;
}

unsigned int window_governor(const struct window *window)
{
	unsigned int most = 0;

	for (unsigned int i = 1; i < RF_MAX_EXPERTS; i++)
		if (window->governed[i] > window->governed[most])
			most = i;
	return most;
}
