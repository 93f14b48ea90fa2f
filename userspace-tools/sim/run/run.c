// SPDX-License-Identifier: GPL-2.0-only
/* Feeds a cache a workload, and counts what happens. */
#include <linux/kernel.h>
#include <stdlib.h>

#include "sim/comparators/shifting.h"
#include "sim/run/run.h"
#include "util/system.h"

/* A run in progress. */
struct runner {
	struct run *run;
	const struct workload *workload;
	struct drive drive;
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
