// SPDX-License-Identifier: GPL-2.0-only
/* Results for people to read: first the phrases and figures, then the tables, in 80 columns. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cache/settings.h"
#include "sim/output.h"
#include "util/system.h"
#include "util/text.h"

char *describe_workload(const struct workload *workload)
{
	return xasprintf("%s requests, %s accesses, %s distinct %s (%s)",
			 format_count(workload->spool.requests - workload->warmup).text,
			 format_count(workload->accesses.count).text,
			 format_count(workload->distinct.count).text,
			 workload->spool.objects ? "objects" : "blocks",
			 format_size(workload->distinct.bytes).text);
}

char *describe_cache(const struct study *study, const struct sizing *sizing,
		     const struct run *master)
{
	uint32_t line_shift = master->cache.config.line_shift;
	char blocks[96] = "";

	if (line_shift)
		snprintf(blocks, sizeof(blocks), "%s blocks in lines of %s, ",
			 format_count(rf_config_blocks(&master->cache.config)).text,
			 format_size(TRACE_BLOCK_SIZE << line_shift).text);
	else if (!study->workload->spool.objects)
		snprintf(blocks, sizeof(blocks), "%s blocks, ",
			 format_count(rf_config_blocks(&master->cache.config)).text);
	return xasprintf("%s (%s%.3g%% of the data), %s %s of metadata",
			 format_size(sizing->bytes).text, blocks,
			 100 * ratio(sizing->bytes, study->workload->distinct.bytes),
			 study->setup->charge_metadata ? "with" : "plus",
			 format_size(master->metadata_bytes).text);
}

char *describe_master(const struct run *master)
{
	const struct rf_tuning *tuning = &master->cache.tuning;
	unsigned int experts = master->cache.config.nr_experts;
	bool pinned = tuning->pin >= 0;

	return xasprintf("%s%s, %u expert%s, %s rollover, beta %.6g, alpha %.3g",
			 pinned ? "pinned to " : "",
			 pinned ? run_expert_name(master, tuning->pin) :
				  rf_master_names[tuning->master],
			 experts, experts == 1 ? "" : "s", rf_rollover_names[tuning->rollover],
			 fixed_to_double(master->report.beta), fixed_to_double(master->report.alpha));
}

char *describe_clock(const struct drive_options *options)
{
	if (!options->has_clock)
		return NULL;
	return xasprintf("%s, %s, %s", disk_kind_names[options->disk], rf_mode_names[options->mode],
			 options->unpaced ? "never idle" : "at the trace's pace");
}

struct short_text format_wait(uint64_t us)
{
	struct short_text result;

	if (us < 1000)
		snprintf(result.text, sizeof(result.text), "%u us", (unsigned int)us);
	else if (us < 1000000)
		snprintf(result.text, sizeof(result.text), "%.2f ms", us / 1e3);
	else
		snprintf(result.text, sizeof(result.text), "%.2f s", us / 1e6);
	return result;
}

static struct timing compare(const char *label, uint64_t master, uint64_t lru,
			     struct short_text (*format)(uint64_t value))
{
	struct timing timing = { label, format(master), format(lru), { "-" } };

	if (lru)
		snprintf(timing.against.text, sizeof(timing.against.text), "%.2f", ratio(master, lru));
	return timing;
}

void compare_timings(const struct run *master, const struct run *lru,
		     struct timing timings[NR_TIMINGS])
{
	const struct drive_counts *ours = &master->counts, *plain = &lru->counts;

	timings[0] = compare("reads waited", ours->read_wait_us, plain->read_wait_us, format_wait);
	timings[1] = compare("writes waited", ours->write_wait_us, plain->write_wait_us, format_wait);
	timings[2] = compare("a read's p99", ours->read_p99_us, plain->read_p99_us, format_wait);
	timings[3] = compare("origin busy", ours->origin_busy_us, plain->origin_busy_us, format_wait);
	timings[4] = compare("elapsed", ours->elapsed_us, plain->elapsed_us, format_wait);
	timings[5] = compare("written to the store", run_written_bytes(master),
			     run_written_bytes(lru), format_size);
}

char *describe_sampling(const struct study *study, const struct run *master)
{
	if (study_is_exact(study, master))
		return NULL;
	if (master->shards > 1)
		return xasprintf("The experts' figures are over the %s accesses of the leader, one of %u shards.",
				 format_count(master->leader.count).text, master->shards);
	return xstrdup("The experts' virtual caches may differ in size from the comparators' caches.");
}

void rank_experts(const struct run *run, unsigned int order[RF_MAX_EXPERTS])
{
	for (unsigned int i = 0; i < run->cache.config.nr_experts; i++) {
		unsigned int place = i;

		for (; place && run->experts[order[place - 1]].count > run->experts[i].count; place--)
			order[place] = order[place - 1];
		order[place] = i;
	}
}

/* Takes over @text. */
static void print_field(const char *label, char *text)
{
	make_printable(text);
	printf("%-8s%s\n", label, text);
	free(text);
}

void print_workload(const struct workload *workload)
{
	print_field("trace", xasprintf("%s (%s)", workload->name, workload->format));
	print_field("", describe_workload(workload));
	if (workload->warmup)
		print_field("", xasprintf("after a warm-up of %s requests",
					  format_count(workload->warmup).text));
}

static void print_heading(const struct study *study, const char *first, const char *last)
{
	printf("\n%-22s %13s %10s%s %s\n", first, "misses", "hit ratio",
	       study->workload->spool.objects ? "  byte hits" : "", last);
}

static void print_misses(const struct study *study, const struct standing *standing,
			 struct tally accesses)
{
	printf("%-22s %13s %9.2f%%", standing->label, format_count(standing->misses.count).text,
	       100 * hit_ratio(standing->misses.count, accesses.count));
	if (study->workload->spool.objects && standing->has_bytes)
		printf(" %9.2f%%", 100 * hit_ratio(standing->misses.bytes, accesses.bytes));
	else if (study->workload->spool.objects)
		printf(" %10s", "");
}

static void print_standings(const struct study *study, const struct sizing *sizing,
			    const struct run *master)
{
	struct standing standings[MAX_STANDINGS];
	size_t count = study_standings(study, sizing, master, standings);
	double lru = sizing->lru.misses.count;

	print_heading(study, "", " misses against LRU");
	for (size_t i = 0; i < count; i++) {
		print_misses(study, &standings[i], study->workload->accesses);
		printf(" %+18.1f%%\n", 100 * ratio(standings[i].misses.count - lru, lru));
	}
	if (!sizing->panel)
		puts("Add --best-fixed for BestFixed and AllVC.");
	if (!study->has_optimal && !study->setup->no_optimal)
		puts("The optimum needs objects of one size; see --ignore-sizes.");
}

static void print_count(const char *label, uint64_t master, uint64_t lru)
{
	printf("%-22s %13s %13s\n", label, format_count(master).text, format_count(lru).text);
}

static void print_work(const struct run *master, const struct run *lru)
{
	printf("\n%-22s %13s %13s\n", "", "master", "LRU");
	print_count("switches", master->switches, 0);
	print_count("refetches", master->counts.refetches, 0);
	print_count("misses with refetches", master->misses.count + master->counts.refetches,
		    lru->misses.count);
	if (master->skipped || lru->skipped)
		print_count("skipped, too large", master->skipped, lru->skipped);
	print_count("origin reads", master->counts.origin_reads, lru->counts.origin_reads);
	print_count("origin blocks read", master->counts.origin_blocks, lru->counts.origin_blocks);
	if (!master->cache.drive.has_clock)
		printf("%-22s %11.2f s %11.2f s\n", "origin read time",
		       drive_read_ms(&master->counts, &master->cache.drive) / 1000,
		       drive_read_ms(&lru->counts, &lru->cache.drive) / 1000);
	else if (master->cache.drive.mode == RF_MODE_WRITEBACK)
		print_count("dirty at the end", master->counts.dirty_blocks, lru->counts.dirty_blocks);
}

static void print_timings(const struct run *master, const struct run *lru)
{
	struct timing timings[NR_TIMINGS];

	compare_timings(master, lru, timings);
	printf("\n%-22s %13s %13s %8s\n", "", "master", "LRU", "ratio");
	for (size_t i = 0; i < NR_TIMINGS; i++)
		printf("%-22s %13s %13s %8s\n", timings[i].label, timings[i].master.text,
		       timings[i].lru.text, timings[i].against.text);
}

static void print_experts(const struct study *study, const struct run *master)
{
	char *sampling = describe_sampling(study, master);
	unsigned int order[RF_MAX_EXPERTS];

	rank_experts(master, order);
	print_heading(study, "expert", " governed  weight");
	for (unsigned int place = 0; place < master->cache.config.nr_experts; place++) {
		unsigned int i = order[place];
		struct standing expert = { .misses = master->experts[i], .has_bytes = true };

		snprintf(expert.label, sizeof(expert.label), "%s", run_expert_name(master, i));
		print_misses(study, &expert, master->leader);
		printf(" %8.1f%% %7.3f\n", 100 * ratio(master->governed[i], master->leader.count),
		       fixed_to_double(master->report.experts[i].weight));
	}
	if (sampling)
		puts(sampling);
	free(sampling);
}

static void print_shifting(const struct study *study, const struct sizing *sizing)
{
	const struct run *panel = sizing->panel;

	if (!panel || !panel->segments)
		return;
	printf("\nBestShifting(K) at %s\n%8s %13s %10s\n", format_size(sizing->bytes).text, "K",
	       "misses", "hit ratio");
	for (unsigned int k = 1;; k *= 2) {
		if (k > panel->segments)
			k = panel->segments;
		printf("%8u %13s %9.2f%%\n", k, format_count(panel->shifting[k - 1]).text,
		       100 * hit_ratio(panel->shifting[k - 1], study->workload->accesses.count));
		if (k == panel->segments)
			break;
	}
}

static void print_windows(const struct run *master, const struct run *lru)
{
	uint64_t accesses = 0;

	if (master->nr_windows)
		printf("\n%13s %10s %8s  %s\n", "up to access", "hit ratio", "LRU's", "governor");
	for (unsigned int i = 0; i < master->nr_windows; i++) {
		const struct window *window = &master->windows[i];

		accesses += window->accesses;
		printf("%13s %9.2f%% %7.2f%%  %s\n", format_count(accesses).text,
		       100 * hit_ratio(window->misses, window->accesses),
		       100 * hit_ratio(lru->windows[i].misses, window->accesses),
		       run_expert_name(master, window_governor(window)));
	}
}

static void print_one(const struct study *study, const struct sizing *sizing)
{
	const struct run *master = &sizing->masters[0];

	print_field("cache", describe_cache(study, sizing, master));
	print_field("master", describe_master(master));
	if (master->cache.drive.has_clock)
		print_timings(master, &sizing->lru);
	print_standings(study, sizing, master);
	print_work(master, &sizing->lru);
	print_experts(study, master);
	print_windows(master, &sizing->lru);
}

static void print_percent(const struct study *study, const struct tally *misses)
{
	if (misses)
		printf(" %7.2f", 100 * hit_ratio(misses->count, study->workload->accesses.count));
	else
		printf(" %7s", "-");
}

static void print_line(const struct study *study, const struct sizing *sizing,
		       const struct run *master)
{
	const struct run *panel = sizing->panel;
	unsigned int best = panel ? run_best_fixed(panel) : 0;

	printf("%10s %9.6g %8.3g", format_size(sizing->bytes).text,
	       fixed_to_double(master->report.beta), fixed_to_double(master->report.alpha));
	print_percent(study, &master->misses);
	print_percent(study, &sizing->lru.misses);
	print_percent(study, study->has_optimal ? &sizing->optimal : NULL);
	print_percent(study, panel ? &panel->experts[best] : NULL);
	printf(" %-7s %10s\n", panel ? run_expert_name(panel, best) : "",
	       format_count(master->counts.refetches).text);
}

static void print_several(const struct study *study)
{
	printf("\nHit ratios in percent\n%10s %9s %8s %7s %7s %7s   %-13s %10s\n", "cache", "beta",
	       "alpha", "master", "LRU", "optimum", "BestFixed", "refetches");
	for (size_t i = 0; i < study->nr_sizings; i++)
		for (size_t j = 0; j < study->nr_rates; j++)
			print_line(study, &study->sizings[i], &study->sizings[i].masters[j]);
}

static void print_waits(const struct sizing *sizing, const struct run *master)
{
	const struct drive_counts *counts = &master->counts;

	printf("%10s %9.6g %8.3g %12s %12s %12s %10s\n", format_size(sizing->bytes).text,
	       fixed_to_double(master->report.beta), fixed_to_double(master->report.alpha),
	       format_wait(counts->read_wait_us).text, format_wait(sizing->lru.counts.read_wait_us).text,
	       format_wait(counts->write_wait_us).text,
	       format_size(run_written_bytes(master)).text);
}

static void print_several_waits(const struct study *study)
{
	printf("\nWaiting\n%10s %9s %8s %12s %12s %12s %10s\n", "cache", "beta", "alpha", "reads",
	       "LRU's reads", "writes", "stored");
	for (size_t i = 0; i < study->nr_sizings; i++)
		for (size_t j = 0; j < study->nr_rates; j++)
			print_waits(&study->sizings[i], &study->sizings[i].masters[j]);
}

void print_study_table(const struct study *study)
{
	const struct drive_options *drive = &study->setup->cache.drive;
	bool several = study->nr_sizings * study->nr_rates > 1;

	print_workload(study->workload);
	if (drive->has_clock)
		print_field("origin", describe_clock(drive));
	if (several && drive->has_clock)
		print_several_waits(study);
	if (several)
		print_several(study);
	else
		print_one(study, &study->sizings[0]);
	for (size_t i = 0; i < study->nr_sizings; i++)
		print_shifting(study, &study->sizings[i]);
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
