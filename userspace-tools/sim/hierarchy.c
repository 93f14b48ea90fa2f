// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each policy takes the first level once. One run of the whole panel over its
 * misses then gives every policy's result at the second level.
 */
#include <inttypes.h>

#include "sim/hierarchy.h"
#include "sim/output.h"
#include "sim/parallel.h"
#include "util/alloc.h"
#include "util/text.h"

static unsigned int master_index(const struct hierarchy *hierarchy)
{
	return hierarchy->nr_policies - 1;
}

static const char *policy_name(const struct hierarchy *hierarchy, unsigned int policy)
{
	return policy == master_index(hierarchy) ? "master" :
						   hierarchy->plan->cache.config.experts[policy]->name;
}

static struct cache_spec master_cache(const struct hierarchy *hierarchy, uint64_t bytes)
{
	const struct plan *plan = hierarchy->plan;
	struct cache_spec cache = plan->cache;

	if (plan->betas.count)
		cache.tuning.beta = plan->betas.values[0];
	if (plan->alphas.count)
		cache.tuning.alpha = plan->alphas.values[0];
	cache_set_size(&cache, hierarchy->workload, bytes, plan->charge_metadata);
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
	if (hierarchy->plan->charge_metadata || !cache_is_exact(&run.cache)) {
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

void hierarchy_run(struct hierarchy *hierarchy, const struct plan *plan,
		   const struct workload *workload, struct size second)
{
	struct size first = plan->sizes.values[0];

	*hierarchy = (struct hierarchy){
		.plan = plan,
		.workload = workload,
		.first_bytes = plan_resolve_size(first, workload),
		.second_bytes = plan_resolve_size(second.bytes || second.percent > 0 ? second : first,
						  workload),
		.nr_policies = plan->cache.config.nr_experts + 1,
	};
	/* A size that cannot be is then refused once, not by every thread. */
	master_cache(hierarchy, hierarchy->first_bytes);
	master_cache(hierarchy, hierarchy->second_bytes);
	parallel_for(hierarchy->nr_policies, plan->jobs, run_row, hierarchy);
}

/* The best other expert to put behind @first, or @first if there is none. */
static unsigned int best_other(const struct hierarchy *hierarchy, unsigned int first)
{
	const struct tally *row = hierarchy->misses[first];
	unsigned int best = first;

	for (unsigned int i = 0; i < master_index(hierarchy); i++)
		if (i != first && (best == first || row[i].count < row[best].count))
			best = i;
	return best;
}

/* The second level's hits, in percent of all accesses. */
static double second_hits(const struct hierarchy *hierarchy, unsigned int first, unsigned int second)
{
	return 100 * ratio(hierarchy->first_misses[first].count -
			   hierarchy->misses[first][second].count,
			   hierarchy->workload->accesses.count);
}

void print_hierarchy_table(const struct hierarchy *hierarchy)
{
	print_workload(hierarchy->workload);
	printf("caches  %s, then %s\n\n", format_size(hierarchy->first_bytes).text,
	       format_size(hierarchy->second_bytes).text);
	puts("Hits in percent of all accesses; --csv and --json give every pair\n"
	     "first level     | second level                      | both, with the\n"
	     "policy     hits |    same  best other       master | best other  master");
	for (unsigned int i = 0; i < hierarchy->nr_policies; i++) {
		unsigned int other = best_other(hierarchy, i);
		double first = 100 * hit_ratio(hierarchy->first_misses[i].count,
					       hierarchy->workload->accesses.count);
		double by_other = second_hits(hierarchy, i, other);
		double by_master = second_hits(hierarchy, i, master_index(hierarchy));

		printf("%-8s %6.2f | %7.2f %6.2f %-8s %8.2f  | %10.2f %7.2f\n",
		       policy_name(hierarchy, i), first, second_hits(hierarchy, i, i), by_other,
		       policy_name(hierarchy, other), by_master, first + by_other, first + by_master);
	}
}

void print_hierarchy_csv(const struct hierarchy *hierarchy)
{
	struct tally accesses = hierarchy->workload->accesses;

	puts("trace,first_bytes,second_bytes,first,second,accesses,first_misses,misses,hit_ratio,"
	     "byte_hit_ratio");
	for (unsigned int i = 0; i < hierarchy->nr_policies; i++) {
		for (unsigned int j = 0; j < hierarchy->nr_policies; j++) {
			struct tally misses = hierarchy->misses[i][j];

			csv_write_text(stdout, hierarchy->workload->name);
			printf(",%" PRIu64 ",%" PRIu64 ",%s,%s,%" PRIu64 ",%" PRIu64 ",%" PRIu64
			       ",%.6f,%.6f\n", hierarchy->first_bytes, hierarchy->second_bytes,
			       policy_name(hierarchy, i), policy_name(hierarchy, j), accesses.count,
			       hierarchy->first_misses[i].count, misses.count,
			       hit_ratio(misses.count, accesses.count),
			       hit_ratio(misses.bytes, accesses.bytes));
		}
	}
}

void print_hierarchy_json(const struct hierarchy *hierarchy)
{
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_workload(&json, hierarchy->workload);
	json_uint(&json, "first_bytes", hierarchy->first_bytes);
	json_uint(&json, "second_bytes", hierarchy->second_bytes);
	json_begin_array(&json, "pairs");
	for (unsigned int i = 0; i < hierarchy->nr_policies; i++) {
		for (unsigned int j = 0; j < hierarchy->nr_policies; j++) {
			json_begin_object(&json, NULL);
			json_string(&json, "first", policy_name(hierarchy, i));
			json_string(&json, "second", policy_name(hierarchy, j));
			json_uint(&json, "first_misses", hierarchy->first_misses[i].count);
			json_misses(&json, hierarchy->misses[i][j], hierarchy->workload->accesses);
			json_end_object(&json);
		}
	}
	json_end_array(&json);
	json_end_object(&json);
}
