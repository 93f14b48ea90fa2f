// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>

#include "sim/output/export.h"
#include "sim/output/pairs.h"
#include "sim/output/summary.h"
#include "sim/output/table.h"
#include "util/text.h"

static const char *policy_name(const struct hierarchy *hierarchy, unsigned int policy)
{
	if (policy == master_index(hierarchy))
		return "master";
	return hierarchy->setup->cache.config.experts[policy]->name;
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
