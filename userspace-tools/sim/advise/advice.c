// SPDX-License-Identifier: GPL-2.0-only
/*
 * The measure is the origin's read time, as a hit that saves no seek saves little.
 * The choice is made for a busy origin, which has no time for refetches. Where they
 * are made, they count as a cost.
 */
#include <math.h>
#include <stdlib.h>

#include "sim/advise/advice.h"
#include "util/alloc.h"
#include "util/parallel.h"

#define LEAST_BYTES (UINT64_C(1) << 20)
#define LADDER_STEPS 9

/* Powers of two, down from the first that holds all of the data with room to spare. */
static void choose_sizes(struct setup *setup, const struct workload *workload, uint64_t most_bytes)
{
	uint64_t top = 4 * LEAST_BYTES, bottom;

	while (top / 2 < workload->distinct.bytes && top <= most_bytes / 2)
		top *= 2;
	bottom = top >> (LADDER_STEPS - 1);
	for (uint64_t bytes = LEAST_BYTES; bytes <= top; bytes *= 2)
		if (bytes >= bottom)
			setup_offer_size(setup, workload, (struct size){ .bytes = bytes });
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

static const struct offer *choose(const struct advice *advice, uint64_t most_bytes)
{
	const struct offer *offer;
	double best = 0;

	for (size_t i = 0; i < advice->nr_offers && advice->offers[i].bytes <= most_bytes; i++)
		best = fmax(best, advice_saving(advice, &advice->offers[i].busy));
	if (best < ADVICE_WORTHWHILE)
		return NULL;
	for (offer = advice->offers; advice_saving(advice, &offer->busy) < ADVICE_ENOUGH * best;)
		offer++;
	return offer;
}

static void simulate(void *context, size_t index)
{
	struct advice *advice = context;
	struct offer *offer = &advice->offers[index % advice->nr_offers];
	struct run *runs[] = { &offer->idle, &offer->busy, &offer->lru, &offer->seekless };

	run_simulate(runs[index / advice->nr_offers], advice->workload);
}

static int smallest_first(const void *a, const void *b)
{
	const struct offer *first = a, *second = b;

	return (first->bytes > second->bytes) - (first->bytes < second->bytes);
}

void advice_prepare(struct advice *advice, struct setup *setup, const struct workload *workload,
		    uint64_t most_bytes)
{
	if (!setup->sizes.count)
		choose_sizes(setup, workload, most_bytes);
	*advice = (struct advice){
		.setup = setup,
		.workload = workload,
		.has_seeks = setup->cache.drive.seek_ms > 0,
		.uncached = count_uncached(workload),
		.nr_offers = setup->sizes.count,
		.offers = xcalloc(setup->sizes.count, sizeof(*advice->offers)),
	};
	for (size_t i = 0; i < advice->nr_offers; i++) {
		struct offer *offer = &advice->offers[i];

		offer->bytes = setup_resolve_size(setup->sizes.values[i], workload);
		offer->idle.cache = setup->cache;
		cache_set_size(&offer->idle.cache, workload, offer->bytes, true);
		offer->busy.cache = offer->idle.cache;
		offer->busy.cache.tuning.rollover = RF_ROLLOVER_DEMAND;
		offer->seekless.cache = offer->busy.cache;
		offer->seekless.cache.drive.seek_ms = 0;
		offer->lru.cache = setup->cache;
		cache_make_lru(&offer->lru.cache, workload, offer->bytes);
	}
	qsort(advice->offers, advice->nr_offers, sizeof(*advice->offers), smallest_first);
	parallel_for(advice->nr_offers * (advice->has_seeks ? 4 : 3), setup->jobs, simulate,
		     advice);
	advice->choice = choose(advice, most_bytes);
}

void advice_free(struct advice *advice)
{
	free(advice->offers);
}
