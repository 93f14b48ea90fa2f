// SPDX-License-Identifier: GPL-2.0-only
/* Lays out the runs of a study or of a hierarchy, and does them in parallel. */
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>

#include "sim/comparators.h"
#include "sim/study.h"
#include "util/system.h"

/* After each size's masters. */
enum { JOB_PANEL, JOB_LRU, JOB_OPTIMAL, NR_COMPARATOR_JOBS };

bool study_is_exact(const struct study *study, const struct run *master)
{
	return !study->setup->charge_metadata && cache_is_exact(&master->cache);
}

static size_t count_rates(const struct rate_list *rates)
{
	return rates->count ?: 1;
}

static void prepare_masters(const struct study *study, struct sizing *sizing)
{
	const struct setup *setup = study->setup;
	struct cache_spec cache = setup->cache;

	cache_set_size(&cache, study->workload, sizing->bytes, setup->charge_metadata);
	sizing->masters = xcalloc(study->nr_rates, sizeof(*sizing->masters));
	for (size_t i = 0; i < study->nr_rates; i++) {
		if (setup->betas.count)
			cache.tuning.beta = setup->betas.values[i / count_rates(&setup->alphas)];
		if (setup->alphas.count)
			cache.tuning.alpha = setup->alphas.values[i % setup->alphas.count];
		sizing->masters[i].cache = cache;
	}
}

/* The experts fare the same under any master, so the first master's will often do. */
static struct run *prepare_panel(const struct study *study, struct sizing *sizing)
{
	struct cache_spec *cache = &sizing->own_panel.cache;

	if (study_is_exact(study, &sizing->masters[0]))
		return &sizing->masters[0];
	if (!study->setup->best_fixed && !study->setup->segments)
		return NULL;
	*cache = study->setup->cache;
	cache_make_exact(cache);
	cache_set_size(cache, study->workload, sizing->bytes, false);
	return &sizing->own_panel;
}

static void prepare_sizing(const struct study *study, struct sizing *sizing, bool detailed)
{
	const struct setup *setup = study->setup;
	struct run *panel;

	prepare_masters(study, sizing);
	panel = prepare_panel(study, sizing);
	sizing->panel = panel;
	sizing->lru.cache = setup->cache;
	cache_make_lru(&sizing->lru.cache, study->workload, sizing->bytes);
	if (!detailed)
		return;
	for (size_t i = 0; i < study->nr_rates; i++)
		sizing->masters[i].nr_windows = setup->windows;
	sizing->lru.nr_windows = setup->windows;
	if (panel) {
		panel->nr_windows = setup->windows;
		panel->segments = setup->segments;
	}
}

static void find_optimal(const struct study *study, struct sizing *sizing)
{
	const struct workload *workload = study->workload;

	sizing->optimal.count = optimal_misses(workload, study->next_uses,
					       sizing->bytes / workload->largest);
	sizing->optimal.bytes = sizing->optimal.count * workload->largest;
}

static void do_job(void *context, size_t index)
{
	const struct study *study = context;
	struct sizing *sizing = &study->sizings[index % study->nr_sizings];
	size_t job = index / study->nr_sizings;

	if (job < study->nr_rates)
		run_simulate(&sizing->masters[job], study->workload);
	else if (job == study->nr_rates + JOB_PANEL && sizing->panel == &sizing->own_panel)
		run_simulate(&sizing->own_panel, study->workload);
	else if (job == study->nr_rates + JOB_LRU)
		run_simulate(&sizing->lru, study->workload);
	else if (job == study->nr_rates + JOB_OPTIMAL && study->has_optimal)
		find_optimal(study, sizing);
}

void study_run(struct study *study, const struct setup *setup, const struct workload *workload,
	       int detailed)
{
	*study = (struct study){
		.setup = setup,
		.workload = workload,
		.nr_sizings = setup->sizes.count,
		.nr_rates = count_rates(&setup->betas) * count_rates(&setup->alphas),
		.sizings = xcalloc(setup->sizes.count, sizeof(*study->sizings)),
		.has_optimal = !setup->no_optimal && workload->smallest == workload->largest,
	};
	for (int i = 0; i < (int)study->nr_sizings; i++) {
		study->sizings[i].bytes = setup_resolve_size(setup->sizes.values[i], workload);
		prepare_sizing(study, &study->sizings[i], detailed < 0 || detailed == i);
	}
	study->sizings[0].masters[0].origin_log = setup->origin_log;
	if (study->has_optimal)
		study->next_uses = optimal_next_uses(workload);
	parallel_for(study->nr_sizings * (study->nr_rates + NR_COMPARATOR_JOBS), setup->jobs,
		     do_job, study);
	free(study->next_uses);
}

void study_free(struct study *study)
{
	for (size_t i = 0; i < study->nr_sizings; i++) {
		struct sizing *sizing = &study->sizings[i];

		for (size_t j = 0; j < study->nr_rates; j++)
			run_free(&sizing->masters[j]);
		free(sizing->masters);
		run_free(&sizing->lru);
		run_free(&sizing->own_panel);
	}
	free(study->sizings);
}

static struct standing *stand(struct standing *standing, const char *key, const char *label,
			      struct tally misses)
{
	*standing = (struct standing){ .key = key, .misses = misses, .has_bytes = true };
	snprintf(standing->label, sizeof(standing->label), "%s", label);
	return standing + 1;
}

static struct standing *stand_panel(struct standing *next, const struct run *panel)
{
	unsigned int best = run_best_fixed(panel);
	char label[sizeof(next->label)];

	snprintf(label, sizeof(label), "BestFixed (%s)", run_expert_name(panel, best));
	next = stand(next, "best_fixed", label, panel->experts[best]);
	if (panel->segments) {
		snprintf(label, sizeof(label), "BestShifting(%u)", panel->segments);
		stand(next, "best_shifting", label,
		      (struct tally){ .count = panel->shifting[panel->segments - 1] });
		next++->has_bytes = false;
	}
	return stand(next, "all_vc", "AllVC", panel->all_vc);
}

size_t study_standings(const struct study *study, const struct sizing *sizing,
		       const struct run *master, struct standing standings[MAX_STANDINGS])
{
	struct standing *next = stand(standings, "master", "master", master->misses);

	next = stand(next, "lru", "LRU", sizing->lru.misses);
	if (sizing->panel)
		next = stand_panel(next, sizing->panel);
	if (study->has_optimal)
		next = stand(next, "optimal", "optimum (Belady)", sizing->optimal);
	next = stand(next, "compulsory", "compulsory", study->workload->compulsory);
	return next - standings;
}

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

/*
 * Each policy takes the first level once. One run of the whole panel over its
 * misses then gives every policy's result at the second level.
 */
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

const char *policy_name(const struct hierarchy *hierarchy, unsigned int policy)
{
	if (policy == master_index(hierarchy))
		return "master";
	return hierarchy->setup->cache.config.experts[policy]->name;
}
