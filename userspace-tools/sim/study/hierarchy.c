// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each policy takes the first level once. One run of the whole panel over its
 * misses then gives every policy's result at the second level.
 */
#include "sim/study/hierarchy.h"
#include "util/system.h"

static struct cache_spec master_cache(const struct hierarchy *hierarchy, uint64_t bytes)
{
	const struct setup *setup = hierarchy->setup;
	struct cache_spec cache = setup->cache;

	if (setup->betas.count)
		cache.tuning.beta = setup->betas.values[0];
	if (setup->alphas.count)
		cache.tuning.alpha = setup->alphas.values[0];
	cache_set_size(&cache, hierarchy->workload, bytes, setup->charge_metadata);
	return cache;
}

static void run_first(struct hierarchy *hierarchy, unsigned int policy, struct workload *misses)
{
	struct run run = {
		.cache = master_cache(hierarchy, hierarchy->first_bytes),
		.next_level = misses,
	};

	if (policy != master_index(hierarchy)) {
		cache_make_fixed(&run.cache, run.cache.config.experts[policy]);
		cache_set_size(&run.cache, hierarchy->workload, hierarchy->first_bytes, false);
	}
	run_simulate(&run, hierarchy->workload);
	hierarchy->first_misses[policy] = run.misses;
}

static void run_second(struct hierarchy *hierarchy, struct tally *row, const struct workload *misses)
{
	struct run run = { .cache = master_cache(hierarchy, hierarchy->second_bytes) };

	run_simulate(&run, misses);
	row[master_index(hierarchy)] = run.misses;
	if (hierarchy->setup->charge_metadata || !cache_is_exact(&run.cache)) {
		run = (struct run){ .cache = run.cache };
		cache_make_exact(&run.cache);
		cache_set_size(&run.cache, hierarchy->workload, hierarchy->second_bytes, false);
		run_simulate(&run, misses);
	}
	for (unsigned int i = 0; i < master_index(hierarchy); i++)
		row[i] = run.experts[i];
}

static void run_row(void *context, size_t policy)
{
	struct hierarchy *hierarchy = context;
	struct workload misses = { .name = xstrdup(hierarchy->workload->name) };

	spool_init(&misses.spool, hierarchy->workload->spool.objects);
	run_first(hierarchy, policy, &misses);
	spool_seal(&misses.spool);
	workload_survey(&misses);
	run_second(hierarchy, hierarchy->misses[policy], &misses);
	workload_free(&misses);
}

void hierarchy_run(struct hierarchy *hierarchy, const struct setup *setup,
		   const struct workload *workload, struct size second)
{
	struct size first = setup->sizes.values[0];
	bool has_second = second.bytes || second.percent > 0;

	*hierarchy = (struct hierarchy){
		.setup = setup,
		.workload = workload,
		.first_bytes = setup_resolve_size(first, workload),
		.second_bytes = setup_resolve_size(has_second ? second : first, workload),
		.nr_policies = setup->cache.config.nr_experts + 1,
	};
	/* A size that cannot be is then refused once, not by every thread. */
	master_cache(hierarchy, hierarchy->first_bytes);
	master_cache(hierarchy, hierarchy->second_bytes);
	parallel_for(hierarchy->nr_policies, setup->jobs, run_row, hierarchy);
}
