// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl stat: a line for each interval. */
#include <stdlib.h>
#include <unistd.h>

#include "admin/outcome.h"
#include "monitor/snapshot.h"
#include "util/command.h"
#include "util/system.h"
#include "util/text.h"

#define MIB 1048576.0
#define LINES_PER_HEADING 22

static double per_second(const struct snapshot *change, uint64_t count)
{
	return (double)count / change->time;
}

static void print_line(const char *name, const struct snapshot *change)
{
	print_text("%8.0f %6s %6s %7.1f %7.1f %8.0f %9.0f %8.1f %10.1f %11.1f %-8s %s\n",
		   per_second(change, snapshot_accesses(change)),
		   format_percent(hit_ratio(change)).text,
		   format_percent(lru_hit_ratio(change)).text,
		   per_second(change, change->bytes_read) / MIB,
		   per_second(change, change->bytes_written) / MIB,
		   per_second(change, change->count[ORIGIN_READS] + change->count[ORIGIN_WRITES]),
		   per_second(change, change->count[REFETCHES]),
		   (double)(change->count[DIRTY_BLOCKS] * change->block_size) / MIB,
		   read_bytes_saved(change) / change->time / MIB,
		   per_second(change, change->count[CACHE_WRITTEN_BYTES]) / MIB, change->governor, name);
}

static void write_line(const char *name, const struct snapshot *change)
{
	struct json json = { .out = stdout, .compact = true };

	json_begin_object(&json, NULL);
	json_string(&json, "name", name);
	json_double(&json, "seconds", change->time);
	json_string(&json, "governor", change->governor);
	write_comparison(&json, change);
	json_uint(&json, "read_bytes", change->bytes_read);
	json_uint(&json, "written_bytes", change->bytes_written);
	for (size_t i = 0; i < NR_COUNTERS; i++)
		if (change->has[i])
			json_uint(&json, counters[i].name, change->count[i]);
	json_end_object(&json);
}

static void report(const struct cache *cache, struct snapshot *before, bool json)
{
	struct snapshot now, change;

	snapshot_take(&now, cache);
	change = now;
	snapshot_subtract(&change, before);
	*before = now;
	(json ? write_line : print_line)(cache->name, &change);
}

static void watch(const struct cache *caches, size_t count, double interval, uint64_t rounds,
		  bool json)
{
	struct snapshot *before = xcalloc(count, sizeof(*before));

	for (size_t i = 0; i < count; i++)
		snapshot_take(&before[i], &caches[i]);
	for (uint64_t round = 0; round < rounds; round++) {
		if (!json && (!round || (isatty(STDOUT_FILENO) && round % LINES_PER_HEADING == 0)))
			puts("access/s   hits    lru  rMiB/s  wMiB/s origin/s refetch/s dirtyMiB "
			     "savedMiB/s cacheWMiB/s governor name");
		if (fflush(stdout))
			break;
		sleep_seconds(before[0].time + interval - monotonic_seconds());
		for (size_t i = 0; i < count; i++)
			report(&caches[i], &before[i], json);
	}
	free(before);
}

/* As with iostat, numbers come last. A cache that is named like one is still a cache. */
static int count_names(int count, char **words)
{
	struct cache cache;
	int names = 0;

	while (names < count && ((*words[names] != '.' && (*words[names] < '0' || *words[names] > '9')) ||
				 cache_lookup(&cache, words[names])))
		names++;
	return names;
}

static int run_stat(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = {
		{ "json", NULL, "print an object a line, with counts in place of rates", option_flag,
		  &json },
		{ }
	};
	int words = parse_options(argc, argv, options, 0, argc), names = count_names(words, argv);
	uint64_t rounds = UINT64_MAX;
	struct cache *caches;
	double interval = 1;
	size_t count;

	if (words > names + 2)
		usage_error("unexpected argument '%s'", argv[names + 2]);
	if (words > names && (parse_duration(argv[names], &interval) || interval <= 0))
		usage_error("'%s' is not an interval such as 1, 0.5 or 2m", argv[names]);
	if (words > names + 1 && parse_count(argv[names + 1], &rounds))
		usage_error("'%s' is not a number of lines", argv[names + 1]);
	count = cache_select(&caches, names, argv);
	if (!count)
		die("no cache is running; make one with 'refetchctl create' or 'attach'");
	warn_of_other_module();
	watch(caches, count, interval, rounds, json);
	free(caches);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(stat,
	       .operands = "[NAME]... [SECONDS [COUNT]]",
	       .summary = "print a line of rates every second, as iostat does",
	       .description =
	       "hits is the cache's hit ratio over the interval, and lru what LRU's would have\n"
	       "been. origin/s counts requests; access/s and refetch/s count blocks. saved is what\n"
	       "callers read less what the origin read, and cacheW is written to the cache device.\n",
	       .examples = "refetchctl stat 1\nrefetchctl stat home 10 6 --json\n",
	       .run = run_stat);
