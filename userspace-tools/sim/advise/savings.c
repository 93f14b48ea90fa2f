// SPDX-License-Identifier: GPL-2.0-only
/* Simulates every candidate beside a cache in passthrough, which stands for none. */
#include <math.h>
#include <stdlib.h>

#include "sim/advise/savings.h"
#include "util/alloc.h"
#include "util/parallel.h"

#define US_A_DAY 86400e6

struct jobs {
	const struct workload *workload;
	struct run *runs[NR_SERIES * SETUP_MAX_VALUES + 1];
	size_t count;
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

/* A cache in RAM pays for its metadata out of its size. One on an SSD has it and its pool besides. */
static void prepare_series(struct series *series, const struct setup *setup,
			   const struct size_list *sizes, struct jobs *jobs)
{
	bool in_ram = series->store == RF_STORE_RAM;

	series->count = sizes->count;
	series->candidates = xcalloc(sizes->count, sizeof(*series->candidates));
	for (size_t i = 0; i < sizes->count; i++) {
		struct candidate *candidate = &series->candidates[i];
		struct cache_spec *cache = &candidate->run.cache;

		*cache = setup->cache;
		cache->drive.store = series->store;
		cache->drive.mode = series->mode;
		candidate->bytes = setup_resolve_size(sizes->values[i], jobs->workload);
		cache_set_size(cache, jobs->workload, candidate->bytes, in_ram);
		candidate->ram_bytes =
			in_ram ? candidate->bytes :
				 cache_metadata_bytes(cache) + cache_staging_bytes(cache);
		jobs->runs[jobs->count++] = &candidate->run;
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

static const struct candidate *choose(const struct savings *savings, const struct series *series,
				      uint64_t most_ram_bytes)
{
	const struct drive_counts *before = &savings->uncached.counts;
	double at_stake = series->mode == RF_MODE_WRITEBACK ? drive_wait_us(before) :
							      before->read_wait_us;
	const struct candidate *candidate, *end = series->candidates + series->count;
	double best = 0;

	for (candidate = series->candidates; candidate < end; candidate++)
		if (candidate->ram_bytes <= most_ram_bytes)
			best = fmax(best, savings_us(savings, candidate));
	if (ratio(best, at_stake) < SAVINGS_WORTHWHILE)
		return NULL;
	for (candidate = series->candidates; candidate < end; candidate++)
		if (candidate->ram_bytes <= most_ram_bytes &&
		    savings_us(savings, candidate) >= SAVINGS_ENOUGH * best)
			return candidate;
	return NULL;
}

void savings_find(struct savings *savings, const struct setup *setup,
		  const struct size_list *ssd_sizes, const struct workload *workload,
		  uint64_t most_ram_bytes)
{
	struct jobs jobs = { .workload = workload };

	*savings = (struct savings){ .series = {
		[RAM_WRITETHROUGH] = { RF_STORE_RAM, RF_MODE_WRITETHROUGH },
		[RAM_WRITEAROUND] = { RF_STORE_RAM, RF_MODE_WRITEAROUND },
		[SSD_WRITETHROUGH] = { RF_STORE_DEVICE, RF_MODE_WRITETHROUGH },
		[SSD_WRITEAROUND] = { RF_STORE_DEVICE, RF_MODE_WRITEAROUND },
		[SSD_WRITEBACK] = { RF_STORE_DEVICE, RF_MODE_WRITEBACK },
	} };
	for (size_t i = 0; i < NR_SERIES; i++) {
		struct series *series = &savings->series[i];

		prepare_series(series, setup, series->store == RF_STORE_RAM ? &setup->sizes : ssd_sizes,
			       &jobs);
	}
	prepare_uncached(&savings->uncached, setup, &jobs);
	parallel_for(jobs.count, setup->jobs, simulate, &jobs);
	for (size_t i = 0; i < NR_SERIES; i++)
		savings->series[i].choice = choose(savings, &savings->series[i], most_ram_bytes);
}

void savings_free(struct savings *savings)
{
	for (size_t i = 0; i < NR_SERIES; i++)
		free(savings->series[i].candidates);
}
