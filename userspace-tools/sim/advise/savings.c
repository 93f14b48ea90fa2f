// SPDX-License-Identifier: GPL-2.0-only
/* Simulates every candidate beside a cache in passthrough, which stands for none. */
#include <linux/kernel.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "sim/advise/savings.h"
#include "sim/advise/ssd_memory.h"
#include "util/system.h"

#define US_A_DAY 86400e6

struct jobs {
	const struct workload *workload;
	struct run *runs[NR_SERIES * SETUP_MAX_VALUES * (1 + MAX_SHORTER_LINES) + 1];
	size_t count;
	uint64_t largest_bytes; /* of memory, that one run takes */
};

int64_t savings_us(const struct savings *savings, const struct candidate *candidate)
{
	return (int64_t)(drive_wait_us(&savings->uncached.counts) -
			 drive_wait_us(&candidate->run.counts));
}

double savings_share(const struct savings *savings, const struct candidate *candidate)
{
	return ratio(savings_us(savings, candidate), drive_wait_us(&savings->uncached.counts));
}

double candidate_bytes_a_day(const struct candidate *candidate)
{
	const struct run *run = &candidate->run;

	if (run->cache.drive.unpaced)
		return NAN;
	return ratio(US_A_DAY * TRACE_BLOCK_SIZE * run->counts.stored_blocks, run->counts.elapsed_us);
}

uint64_t savings_spare_memory(void)
{
	return (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / 2;
}

/* A simulation takes about as much memory as the cache's metadata. */
static void add_job(struct jobs *jobs, struct candidate *candidate)
{
	uint64_t bytes = cache_metadata_bytes(&candidate->run.cache);

	if (bytes > 2 * savings_spare_memory())
		die("simulating a cache of %s takes %s of memory, more than this machine has; lower the size or --memory",
		    format_size(candidate->bytes).text, format_size(bytes).text);
	jobs->largest_bytes = max(jobs->largest_bytes, bytes);
	jobs->runs[jobs->count++] = &candidate->run;
}

static uint64_t count_threads(const struct jobs *jobs, uint64_t asked)
{
	uint64_t room = savings_spare_memory() / max_t(uint64_t, jobs->largest_bytes, 1);

	return clamp_t(uint64_t, room, 1, asked ?: count_cpus());
}

/* A cache on an SSD has its metadata and its pool in RAM, besides its size. */
static void size_on_ssd(struct candidate *candidate, const struct workload *workload,
			uint32_t line_shift)
{
	struct cache_spec *cache = &candidate->run.cache;

	cache->drive.line_size = TRACE_BLOCK_SIZE << line_shift;
	cache_set_size(cache, workload, candidate->bytes, false);
	candidate->ram_bytes = ssd_ram_bytes(cache, candidate->bytes, line_shift);
}

/* The shifts are spread evenly below the candidate's own, and end with lines of one block. */
static void prepare_shorter(struct candidate *candidate, uint64_t most_ram_bytes, struct jobs *jobs)
{
	const struct cache_spec *cache = &candidate->run.cache;
	uint32_t steps = min_t(uint32_t, cache->config.line_shift, MAX_SHORTER_LINES);

	candidate->shorter = xcalloc(MAX_SHORTER_LINES, sizeof(*candidate->shorter));
	for (uint32_t step = steps; step--;) {
		struct candidate *shorter = &candidate->shorter[candidate->nr_shorter];
		uint32_t line_shift = cache->config.line_shift * step / steps;

		shorter->memory_option = ssd_memory_option(cache, candidate->bytes, line_shift);
		if (!shorter->memory_option)
			continue;
		shorter->bytes = candidate->bytes;
		shorter->run.cache = *cache;
		size_on_ssd(shorter, jobs->workload, line_shift);
		shorter->skipped = shorter->ram_bytes > min(most_ram_bytes, savings_spare_memory());
		if (!shorter->skipped)
			add_job(jobs, shorter);
		candidate->nr_shorter++;
	}
}

/* A cache in RAM pays for its metadata out of its size. */
static void prepare_candidate(struct candidate *candidate, struct ram_limits limits,
			      struct jobs *jobs)
{
	struct cache_spec *cache = &candidate->run.cache;

	if (cache->drive.store == RF_STORE_RAM) {
		cache_set_size(cache, jobs->workload, candidate->bytes, true);
		candidate->ram_bytes = candidate->bytes;
	} else {
		size_on_ssd(candidate, jobs->workload,
			    ssd_line_shift(cache, candidate->bytes, limits.memory_bytes));
		prepare_shorter(candidate, limits.most_bytes, jobs);
	}
	add_job(jobs, candidate);
}

static void prepare_series(struct series *series, const struct setup *setup,
			   const struct size_list *sizes, struct ram_limits limits,
			   struct jobs *jobs)
{
	series->count = sizes->count;
	series->candidates = xcalloc(sizes->count, sizeof(*series->candidates));
	for (size_t i = 0; i < sizes->count; i++) {
		struct candidate *candidate = &series->candidates[i];
		struct cache_spec *cache = &candidate->run.cache;

		*cache = setup->cache;
		cache->drive.store = series->store;
		cache->drive.mode = series->mode;
		candidate->bytes = setup_resolve_size(sizes->values[i], jobs->workload);
		prepare_candidate(candidate, limits, jobs);
	}
}

static void prepare_uncached(struct run *run, const struct setup *setup, struct jobs *jobs)
{
	run->cache = setup->cache;
	run->cache.drive.mode = RF_MODE_PASSTHROUGH;
	cache_make_lru(&run->cache, jobs->workload, TRACE_BLOCK_SIZE);
	jobs->runs[jobs->count++] = run;
}

static void simulate(void *context, size_t index)
{
	struct jobs *jobs = context;

	run_simulate(jobs->runs[index], jobs->workload);
}

static bool is_affordable(const struct savings *savings, const struct candidate *candidate)
{
	return candidate->ram_bytes <= savings->limits.most_bytes &&
	       !savings_over_memory(savings, candidate);
}

static const struct candidate *choose(const struct savings *savings, const struct series *series)
{
	const struct drive_counts *before = &savings->uncached.counts;
	double at_stake = series->mode == RF_MODE_WRITEBACK ? drive_wait_us(before) :
							      before->read_wait_us;
	const struct candidate *candidate, *end = series->candidates + series->count;
	double best = 0;

	for (candidate = series->candidates; candidate < end; candidate++)
		if (is_affordable(savings, candidate))
			best = fmax(best, savings_us(savings, candidate));
	if (ratio(best, at_stake) < SAVINGS_WORTHWHILE)
		return NULL;
	for (candidate = series->candidates; candidate < end; candidate++)
		if (is_affordable(savings, candidate) &&
		    savings_us(savings, candidate) >= SAVINGS_ENOUGH * best)
			return candidate;
	return NULL;
}

void savings_find(struct savings *savings, const struct setup *setup,
		  const struct size_list *ssd_sizes, const struct workload *workload,
		  struct ram_limits limits)
{
	struct jobs jobs = { .workload = workload };

	*savings = (struct savings){ .limits = limits, .series = {
		[RAM_WRITETHROUGH] = { RF_STORE_RAM, RF_MODE_WRITETHROUGH },
		[RAM_WRITEAROUND] = { RF_STORE_RAM, RF_MODE_WRITEAROUND },
		[SSD_WRITETHROUGH] = { RF_STORE_DEVICE, RF_MODE_WRITETHROUGH },
		[SSD_WRITEAROUND] = { RF_STORE_DEVICE, RF_MODE_WRITEAROUND },
		[SSD_WRITEBACK] = { RF_STORE_DEVICE, RF_MODE_WRITEBACK },
	} };
	for (size_t i = 0; i < NR_SERIES; i++) {
		struct series *series = &savings->series[i];

		prepare_series(series, setup, series->store == RF_STORE_RAM ? &setup->sizes : ssd_sizes,
			       limits, &jobs);
	}
	prepare_uncached(&savings->uncached, setup, &jobs);
	parallel_for(jobs.count, count_threads(&jobs, setup->jobs), simulate, &jobs);
	for (size_t i = 0; i < NR_SERIES; i++)
		savings->series[i].choice = choose(savings, &savings->series[i]);
}

void savings_free(struct savings *savings)
{
	for (size_t i = 0; i < NR_SERIES; i++) {
		struct series *series = &savings->series[i];

		for (size_t j = 0; j < series->count; j++)
			free(series->candidates[j].shorter);
		free(series->candidates);
	}
}
