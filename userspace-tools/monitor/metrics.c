// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl metrics: Prometheus text. The samples of one metric must stand together. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "monitor/snapshot.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"
#include "util/text.h"

/* A sample cannot say that it rests on a few seconds, and would raise false alerts. */
#define LEAST_WEAR_SECONDS 3600

struct scrape {
	struct cache *caches;
	struct snapshot *snapshots;
	size_t count;
};

enum expert_metric { WEIGHT, GOVERNS, HITS, MISSES, NR_EXPERT_METRICS };

static void print_label(const char *text)
{
	while (*text) {
		size_t length = utf8_length(text);

		if (*text == '\n')
			fputs("\\n", stdout);
		else if (*text == '"' || *text == '\\')
			printf("\\%c", *text);
		else if (length)
			fwrite(text, length, 1, stdout);
		else
			fputs(UTF8_REPLACEMENT, stdout);
		text += length ?: 1;
	}
}

static void begin_metric(const char *name, const char *meaning, const char *unit)
{
	printf("# HELP refetch_%s %s%s%s.\n", name, meaning, unit ? ", in " : "", unit ?: "");
	printf("# TYPE refetch_%s %s\n", name, strstr(name, "_total") ? "counter" : "gauge");
}

/* Leaves the labels open. */
static void begin_sample(const char *name, const struct cache *cache)
{
	printf("refetch_%s{cache=\"", name);
	print_label(cache->name);
	putchar('"');
}

static void print_counter(const struct scrape *scrape, enum counter_id id)
{
	char *name = xasprintf("%s%s", counters[id].name, id < NR_EVENTS ? "_total" : "");

	begin_metric(name, counters[id].meaning, counters[id].unit);
	for (size_t i = 0; i < scrape->count; i++) {
		if (!scrape->snapshots[i].has[id])
			continue;
		begin_sample(name, &scrape->caches[i]);
		printf("} %" PRIu64 "\n", scrape->snapshots[i].count[id]);
	}
	free(name);
}

static void print_facts(const struct scrape *scrape)
{
	begin_metric("info", "The mode and the state", NULL);
	for (size_t i = 0; i < scrape->count; i++) {
		begin_sample("info", &scrape->caches[i]);
		printf(",mode=\"%s\",state=\"%s\"} 1\n", scrape->snapshots[i].mode,
		       scrape->snapshots[i].state);
	}
	begin_metric("other_module", "1 while the loaded module has another version than refetchctl", NULL);
	for (size_t i = 0; i < scrape->count; i++) {
		begin_sample("other_module", &scrape->caches[i]);
		printf("} %d\n", !!*scrape->snapshots[i].other_module);
	}
	begin_metric("block_size_bytes", "The size of a block", "bytes");
	for (size_t i = 0; i < scrape->count; i++) {
		begin_sample("block_size_bytes", &scrape->caches[i]);
		printf("} %" PRIu64 "\n", scrape->snapshots[i].block_size);
	}
}

static void print_savings(const struct scrape *scrape)
{
	begin_metric("saved_read_bytes", "Read by the device's users, less all read from the origin",
		     "bytes");
	for (size_t i = 0; i < scrape->count; i++) {
		double saved = read_bytes_saved(&scrape->snapshots[i]);

		if (isnan(saved))
			continue;
		begin_sample("saved_read_bytes", &scrape->caches[i]);
		printf("} %.0f\n", saved);
	}
}

static void print_wear(const struct scrape *scrape)
{
	begin_metric("drive_writes_a_day",
		     "Writes of the cache device's whole size in a day, on average since the counters were reset; absent for the first hour, and extrapolated for the first day",
		     NULL);
	for (size_t i = 0; i < scrape->count; i++) {
		const struct snapshot *now = &scrape->snapshots[i];

		if (now->counted_seconds < LEAST_WEAR_SECONDS || isnan(drive_writes_a_day(now)))
			continue;
		begin_sample("drive_writes_a_day", &scrape->caches[i]);
		printf("} %.6g\n", drive_writes_a_day(now));
	}
}

static void print_device_sizes(const struct scrape *scrape)
{
	begin_metric("cache_device_bytes", "The size of the cache device", "bytes");
	for (size_t i = 0; i < scrape->count; i++) {
		if (!scrape->snapshots[i].cache_device_bytes)
			continue;
		begin_sample("cache_device_bytes", &scrape->caches[i]);
		printf("} %" PRIu64 "\n", scrape->snapshots[i].cache_device_bytes);
	}
}

static void print_checksums(const struct scrape *scrape)
{
	begin_metric("checksums", "1 if the blocks on the cache device have checksums", NULL);
	for (size_t i = 0; i < scrape->count; i++) {
		const struct snapshot *now = &scrape->snapshots[i];

		if (!*now->checksums || !now->cache_device_bytes)
			continue;
		begin_sample("checksums", &scrape->caches[i]);
		printf("} %d\n", strcmp(now->checksums, "off") != 0);
	}
}

static void print_source_times(const struct scrape *scrape, bool saved)
{
	const char *name = saved ? "source_saved_seconds_total" : "source_cost_seconds_total";

	begin_metric(name, saved ? "Waiting that a source of speculative reads has saved" :
				   "Origin time that a source of speculative reads has taken",
		     "seconds");
	for (size_t i = 0; i < scrape->count; i++) {
		for (size_t s = 0; s < scrape->snapshots[i].nr_sources; s++) {
			const struct source_record *source = &scrape->snapshots[i].sources[s];

			begin_sample(name, &scrape->caches[i]);
			printf(",source=\"%s\"} %.6f\n", source->name,
			       (double)(saved ? source->saved_us : source->cost_us) / 1e6);
		}
	}
}

static void print_expert_value(const struct snapshot *now, const struct expert_record *expert,
			       enum expert_metric metric)
{
	if (metric == WEIGHT)
		printf("%.9g\n", expert->weight);
	else if (metric == GOVERNS)
		printf("%d\n", !strcmp(expert->name, now->governor));
	else
		printf("%" PRIu64 "\n", metric == HITS ? expert->hits : expert->misses);
}

static void print_experts(const struct scrape *scrape, enum expert_metric metric)
{
	static const struct counter metrics[NR_EXPERT_METRICS] = {
		[WEIGHT] = { "expert_weight", NULL, "An expert's weight; they sum to one" },
		[GOVERNS] = { "expert_governs", NULL, "1 for the governor, and 0 for other experts" },
		[HITS] = { "expert_hits_total", "accesses", "An expert's hits in the leader shards" },
		[MISSES] = { "expert_misses_total", "accesses", "An expert's misses in the leader shards" },
	};

	begin_metric(metrics[metric].name, metrics[metric].meaning, metrics[metric].unit);
	for (size_t i = 0; i < scrape->count; i++) {
		const struct snapshot *now = &scrape->snapshots[i];

		for (size_t e = 0; e < now->nr_experts; e++) {
			begin_sample(metrics[metric].name, &scrape->caches[i]);
			printf(",expert=\"%s\"} ", now->experts[e].name);
			print_expert_value(now, &now->experts[e], metric);
		}
	}
}

/* Prints refetch_up, and keeps those that could be read: one bad cache must not hide the rest. */
static void take_snapshots(struct scrape *scrape)
{
	size_t kept = 0;

	scrape->snapshots = xcalloc(scrape->count + 1, sizeof(*scrape->snapshots));
	begin_metric("up", "1 while a cache is running and reports no fault", NULL);
	for (size_t i = 0; i < scrape->count; i++) {
		bool read = snapshot_try(&scrape->snapshots[kept], &scrape->caches[i]);

		begin_sample("up", &scrape->caches[i]);
		printf("} %d\n", read && !strcmp(scrape->snapshots[kept].state, "ok"));
		if (read)
			scrape->caches[kept++] = scrape->caches[i];
	}
	scrape->count = kept;
}

static int run_metrics(int argc, char **argv)
{
	int names = parse_options(argc, argv, (struct cli_option[]){ { } }, 0, argc);
	struct scrape scrape;

	scrape.count = names ? cache_select(&scrape.caches, names, argv) : cache_list(&scrape.caches);
	take_snapshots(&scrape);
	print_facts(&scrape);
	for (enum counter_id id = 0; id < NR_COUNTERS; id++)
		print_counter(&scrape, id);
	print_savings(&scrape);
	print_device_sizes(&scrape);
	print_checksums(&scrape);
	print_wear(&scrape);
	print_source_times(&scrape, true);
	print_source_times(&scrape, false);
	for (enum expert_metric metric = 0; metric < NR_EXPERT_METRICS; metric++)
		print_experts(&scrape, metric);
	free(scrape.snapshots);
	free(scrape.caches);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(metrics,
	       .operands = "[NAME]...",
	       .summary = "print every counter for Prometheus",
	       .examples = "refetchctl metrics >refetch.new && mv refetch.new refetch.prom\n",
	       .run = run_metrics);
