// SPDX-License-Identifier: GPL-2.0-only
/* Results for programs to read: JSON and CSV. Scripts rely on every key and column. */
#include <inttypes.h>
#include <string.h>

#include "sim/output.h"
#include "util/text.h"

void json_workload(struct json *json, const struct workload *workload)
{
	json_string(json, "trace", workload->name);
	json_string(json, "format", workload->format);
	json_string(json, "kind", workload->spool.objects ? "objects" : "blocks");
	json_uint(json, "requests", workload->spool.requests - workload->warmup);
	json_uint(json, "warmup_requests", workload->warmup);
	json_uint(json, "ignored", workload->ignored);
	json_uint(json, "accesses", workload->accesses.count);
	json_uint(json, "writes", workload->writes);
	json_uint(json, "bytes", workload->accesses.bytes);
	json_uint(json, "distinct", workload->distinct.count);
	json_uint(json, "distinct_bytes", workload->distinct.bytes);
}

static void json_misses(struct json *json, struct tally misses, struct tally accesses)
{
	json_uint(json, "misses", misses.count);
	json_double(json, "hit_ratio", hit_ratio(misses.count, accesses.count));
	json_double(json, "byte_hit_ratio", hit_ratio(misses.bytes, accesses.bytes));
}

static void json_settings(struct json *json, const struct study *study, const struct run *master)
{
	const struct rf_tuning *tuning = &master->cache.tuning;

	json_begin_object(json, "settings");
	json_string(json, "master", rf_master_names[tuning->master]);
	json_string(json, "rollover", rf_rollover_names[tuning->rollover]);
	json_string(json, "loss", rf_loss_names[tuning->loss]);
	json_string(json, "pin", tuning->pin < 0 ? NULL : run_expert_name(master, tuning->pin));
	json_double(json, "beta", fixed_to_double(master->report.beta));
	json_double(json, "alpha", fixed_to_double(master->report.alpha));
	json_uint(json, "refetch_per_hit", tuning->refetch_per_hit);
	json_uint(json, "refetch_per_miss", tuning->refetch_per_miss);
	json_uint(json, "shards", master->shards);
	json_uint(json, "virtual_percent", master->cache.config.virtual_percent);
	drive_options_json(json, &master->cache.drive);
	json_bool(json, "charge_metadata", study->setup->charge_metadata);
	json_bool(json, "shuffle", study->setup->workload.shuffle);
	json_uint(json, "seed", master->cache.config.seed);
	json_end_object(json);
}

static void json_cache(struct json *json, const char *key, const struct run *run,
		       const struct workload *workload)
{
	json_begin_object(json, key);
	json_misses(json, run->misses, workload->accesses);
	json_uint(json, "read_misses", run->misses.count - run->write_misses);
	json_uint(json, "write_misses", run->write_misses);
	json_uint(json, "misses_with_refetches", run->misses.count + run->counts.refetches);
	json_uint(json, "switches", run->switches);
	json_string(json, "governor", run_expert_name(run, run->report.governor));
	drive_counts_json(json, &run->counts, &run->cache.drive);
	json_end_object(json);
}

static void json_experts(struct json *json, const struct run *master)
{
	json_uint(json, "expert_accesses", master->leader.count);
	json_begin_object(json, "experts");
	for (unsigned int i = 0; i < master->cache.config.nr_experts; i++) {
		json_begin_object(json, run_expert_name(master, i));
		json_misses(json, master->experts[i], master->leader);
		json_double(json, "weight", fixed_to_double(master->report.experts[i].weight));
		json_uint(json, "governed", master->governed[i]);
		json_end_object(json);
	}
	json_end_object(json);
}

/* Null unless @misses is known. */
static void json_comparator(struct json *json, const char *key, const struct tally *misses,
			    const char *expert, const struct workload *workload)
{
	if (!misses) {
		json_null(json, key);
		return;
	}
	json_begin_object(json, key);
	if (expert)
		json_string(json, "expert", expert);
	json_misses(json, *misses, workload->accesses);
	json_end_object(json);
}

static void json_shifting(struct json *json, const struct run *panel)
{
	json_begin_object(json, "best_shifting");
	json_uint(json, "segments", panel->segments);
	json_uint(json, "misses", panel->shifting[panel->segments - 1]);
	json_begin_array(json, "curve");
	for (unsigned int k = 0; k < panel->segments; k++)
		json_uint(json, NULL, panel->shifting[k]);
	json_end_array(json);
	json_end_object(json);
}

static void json_comparators(struct json *json, const struct study *study,
			     const struct sizing *sizing)
{
	const struct workload *workload = study->workload;
	const struct run *panel = sizing->panel;
	unsigned int best = panel ? run_best_fixed(panel) : 0;

	json_cache(json, "lru", &sizing->lru, workload);
	json_comparator(json, "best_fixed", panel ? &panel->experts[best] : NULL,
			panel ? run_expert_name(panel, best) : NULL, workload);
	if (panel && panel->segments)
		json_shifting(json, panel);
	else
		json_null(json, "best_shifting");
	json_comparator(json, "all_vc", panel ? &panel->all_vc : NULL, NULL, workload);
	json_comparator(json, "optimal", study->has_optimal ? &sizing->optimal : NULL, NULL,
			workload);
	json_comparator(json, "compulsory", &workload->compulsory, NULL, workload);
}

static void json_window(struct json *json, const struct run *master, const struct window *window)
{
	json_begin_object(json, NULL);
	json_uint(json, "accesses", window->accesses);
	json_uint(json, "misses", window->misses);
	if (master->cache.drive.has_clock) {
		json_ms(json, "read_wait_ms", window->read_wait_us);
		json_ms(json, "write_wait_ms", window->write_wait_us);
	}
	json_begin_object(json, "experts");
	for (unsigned int i = 0; i < master->cache.config.nr_experts; i++) {
		json_begin_object(json, run_expert_name(master, i));
		json_uint(json, "misses", window->expert_misses[i]);
		json_double(json, "weight", window->weight[i]);
		json_uint(json, "governed", window->governed[i]);
		json_end_object(json);
	}
	json_end_object(json);
	json_end_object(json);
}

static void json_run(struct json *json, const struct study *study, const struct sizing *sizing,
		     const struct run *master)
{
	json_begin_object(json, NULL);
	json_workload(json, study->workload);
	json_uint(json, "skipped", master->skipped);
	json_uint(json, "cache_bytes", sizing->bytes);
	if (study->workload->spool.objects)
		json_null(json, "cache_blocks");
	else
		json_uint(json, "cache_blocks", rf_config_blocks(&master->cache.config));
	if (!study->workload->spool.objects)
		json_uint(json, "line_size", TRACE_BLOCK_SIZE << master->cache.config.line_shift);
	json_uint(json, "metadata_bytes", master->metadata_bytes);
	json_settings(json, study, master);
	json_cache(json, "master", master, study->workload);
	json_experts(json, master);
	json_comparators(json, study, sizing);
	if (master->nr_windows) {
		json_begin_array(json, "windows");
		for (unsigned int i = 0; i < master->nr_windows; i++)
			json_window(json, master, &master->windows[i]);
		json_end_array(json);
	}
	json_end_object(json);
}

void print_study_json(const struct study *study)
{
	bool several = study->nr_sizings * study->nr_rates > 1;
	struct json json = { .out = stdout };

	if (several)
		json_begin_array(&json, NULL);
	for (size_t i = 0; i < study->nr_sizings; i++)
		for (size_t j = 0; j < study->nr_rates; j++)
			json_run(&json, study, &study->sizings[i], &study->sizings[i].masters[j]);
	if (several)
		json_end_array(&json);
}

struct csv_run {
	const struct study *study;
	const struct sizing *sizing;
	const struct run *master;
};

static void csv_times(const struct drive_counts *counts)
{
	printf(",%.3f,%.3f,%.3f,%.3f,%.3f,%" PRIu64, counts->read_wait_us / 1e3,
	       counts->write_wait_us / 1e3, counts->read_p99_us / 1e3, counts->origin_busy_us / 1e3,
	       counts->elapsed_us / 1e3, counts->stored_blocks);
}

/* @cache is the run whose real cache the row is about, if it is about one. */
static void csv_row(const struct csv_run *csv, const char *kind, const struct standing *standing,
		    struct tally accesses, const struct run *cache)
{
	csv_write_text(stdout, csv->study->workload->name);
	printf(",%" PRIu64 ",%.12g,%.12g,%s,%s,%" PRIu64 ",%" PRIu64 ",%.6f,", csv->sizing->bytes,
	       fixed_to_double(csv->master->report.beta), fixed_to_double(csv->master->report.alpha),
	       kind, standing->key, accesses.count, standing->misses.count,
	       hit_ratio(standing->misses.count, accesses.count));
	if (standing->has_bytes)
		printf("%.6f", hit_ratio(standing->misses.bytes, accesses.bytes));
	if (cache)
		printf(",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%.3f",
		       cache->counts.refetches, cache->misses.count + cache->counts.refetches,
		       cache->switches, cache->skipped, cache->counts.origin_reads,
		       drive_read_ms(&cache->counts, &cache->cache.drive));
	else
		fputs(",,,,,,", stdout);
	if (csv->master->cache.drive.has_clock && cache)
		csv_times(&cache->counts);
	else if (csv->master->cache.drive.has_clock)
		fputs(",,,,,,", stdout);
	putchar('\n');
}

static void csv_rows(const struct csv_run *csv)
{
	const struct run *master = csv->master;
	struct tally accesses = csv->study->workload->accesses;
	struct standing standings[MAX_STANDINGS];
	size_t count = study_standings(csv->study, csv->sizing, master, standings);

	csv_row(csv, "master", &standings[0], accesses, master);
	for (size_t i = 1; i < count; i++)
		csv_row(csv, "comparator", &standings[i], accesses,
			strcmp(standings[i].key, "lru") ? NULL : &csv->sizing->lru);
	for (unsigned int i = 0; i < master->cache.config.nr_experts; i++) {
		struct standing expert = {
			.key = run_expert_name(master, i),
			.misses = master->experts[i],
			.has_bytes = true,
		};

		csv_row(csv, "expert", &expert, master->leader, NULL);
	}
}

void print_study_csv(const struct study *study)
{
	printf("trace,cache_bytes,beta,alpha,kind,policy,accesses,misses,hit_ratio,byte_hit_ratio,"
	       "refetches,misses_with_refetches,switches,skipped,origin_reads,origin_read_ms%s\n",
	       study->setup->cache.drive.has_clock ?
	       ",read_wait_ms,write_wait_ms,read_p99_ms,origin_busy_ms,elapsed_ms,store_write_blocks" : "");
	for (size_t i = 0; i < study->nr_sizings; i++)
		for (size_t j = 0; j < study->nr_rates; j++)
			csv_rows(&(struct csv_run){ study, &study->sizings[i],
						    &study->sizings[i].masters[j] });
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
