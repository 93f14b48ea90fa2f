// SPDX-License-Identifier: GPL-2.0-only
/*
 * The choice is made by the waiting that is saved. Each size in RAM is also run
 * without a clock, for the range in which its hit ratio will lie.
 */
#include <stdlib.h>

#include "sim/advise/advice.h"
#include "util/system.h"

#define LEAST_BYTES (UINT64_C(1) << 20)
#define LADDER_STEPS 9

/* Powers of two, down from the first that holds all of the data with room to spare. */
static struct size_list choose_sizes(const struct setup *setup, const struct workload *workload,
				     uint64_t most_bytes, bool in_ram)
{
	uint64_t top = 4 * LEAST_BYTES, bottom;
	struct setup trial = *setup;

	trial.sizes.count = 0;
	trial.charge_metadata = in_ram;
	while (top / 2 < workload->distinct.bytes && top <= most_bytes / 2)
		top *= 2;
	bottom = top >> (LADDER_STEPS - 1);
	for (uint64_t bytes = LEAST_BYTES; bytes <= top; bytes *= 2)
		if (bytes >= bottom)
			setup_offer_size(&trial, workload, (struct size){ .bytes = bytes });
	return trial.sizes;
}

static int smallest_first(const void *a, const void *b)
{
	const struct size *first = a, *second = b;

	return (first->bytes > second->bytes) - (first->bytes < second->bytes);
}

static void sort_sizes(struct size_list *sizes, const struct workload *workload)
{
	for (size_t i = 0; i < sizes->count; i++)
		sizes->values[i] = (struct size){
			.bytes = setup_resolve_size(sizes->values[i], workload),
		};
	qsort(sizes->values, sizes->count, sizeof(*sizes->values), smallest_first);
}

static void settle_sizes(struct setup *setup, struct size_list *ssd_sizes,
			 const struct workload *workload, uint64_t most_bytes)
{
	if (!ssd_sizes->count)
		*ssd_sizes = setup->sizes.count ? setup->sizes :
			     choose_sizes(setup, workload, UINT64_MAX, false);
	if (!setup->sizes.count)
		setup->sizes = choose_sizes(setup, workload, most_bytes, true);
	sort_sizes(&setup->sizes, workload);
	sort_sizes(ssd_sizes, workload);
}

static struct drive_counts count_uncached(const struct workload *workload)
{
	struct drive_counts counts = { };
	struct trace_request request;
	struct spool_reader reader;
	uint64_t head = UINT64_MAX;

	spool_read(&reader, &workload->spool);
	while (spool_next(&reader, &request)) {
		if (request.write)
			continue;
		if (reader.position > workload->warmup) {
			counts.origin_reads++;
			counts.origin_seeks += request.first != head;
			counts.origin_blocks += request.blocks;
		}
		head = request.first + request.blocks;
	}
	return counts;
}

double advice_saving(const struct advice *advice, const struct run *run)
{
	const struct drive_options *costs = &advice->setup->cache.drive;
	double before = drive_read_ms(&advice->uncached, costs);

	return ratio(before - drive_read_ms(&run->counts, costs), before);
}

int64_t advice_bytes_saved(const struct advice *advice, const struct run *run)
{
	return (int64_t)(advice->uncached.origin_blocks - run->counts.origin_blocks) * TRACE_BLOCK_SIZE;
}

static void simulate(void *context, size_t index)
{
	struct advice *advice = context;
	struct offer *offer = &advice->offers[index % advice->nr_offers];
	struct run *runs[] = { &offer->idle, &offer->busy, &offer->lru, &offer->seekless };

	run_simulate(runs[index / advice->nr_offers], advice->workload);
}

static void prepare_offer(struct offer *offer, const struct advice *advice, uint64_t bytes)
{
	struct cache_spec cache = advice->setup->cache;

	cache.drive.has_clock = false;
	offer->bytes = bytes;
	offer->idle.cache = cache;
	cache_set_size(&offer->idle.cache, advice->workload, bytes, true);
	offer->busy.cache = offer->idle.cache;
	offer->busy.cache.tuning.rollover = RF_ROLLOVER_DEMAND;
	offer->seekless.cache = offer->busy.cache;
	offer->seekless.cache.drive.seek_ms = 0;
	offer->lru.cache = cache;
	cache_make_lru(&offer->lru.cache, advice->workload, bytes);
}

void advice_prepare(struct advice *advice, struct setup *setup, struct size_list *ssd_sizes,
		    const struct workload *workload, struct ram_limits limits)
{
	const struct series *in_ram = &advice->savings.series[RAM_WRITETHROUGH];

	settle_sizes(setup, ssd_sizes, workload, limits.most_bytes);
	*advice = (struct advice){
		.setup = setup,
		.workload = workload,
		.has_seeks = setup->cache.drive.seek_ms > 0,
		.uncached = count_uncached(workload),
		.nr_offers = setup->sizes.count,
		.offers = xcalloc(setup->sizes.count, sizeof(*advice->offers)),
	};
	for (size_t i = 0; i < advice->nr_offers; i++)
		prepare_offer(&advice->offers[i], advice, setup->sizes.values[i].bytes);
	savings_find(&advice->savings, setup, ssd_sizes, workload, limits);
	parallel_for(advice->nr_offers * (advice->has_seeks ? 4 : 3), setup->jobs, simulate,
		     advice);
	if (in_ram->choice)
		advice->choice = &advice->offers[in_ram->choice - in_ram->candidates];
}

void advice_free(struct advice *advice)
{
	savings_free(&advice->savings);
	free(advice->offers);
}
