// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl status and list */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/live/mapper.h"
#include "admin/outcome.h"
#include "monitor/snapshot.h"
#include "util/command.h"
#include "util/system.h"
#include "util/text.h"

#define ROW(label, format, ...) print_text("  %-12s " format "\n", label, __VA_ARGS__)

struct view {
	const struct cache *cache;
	struct snapshot now;
	/* From the table, which only root can read; otherwise NULL. */
	char *origin, *store;
};

static const char *const idle_states[] = {
	[CACHE_SUSPENDED] = "suspended",
	[CACHE_ABSENT] = "uncached",
	[CACHE_UNMAPPED] = "unmapped",
	[CACHE_DETACHED] = "detached",
};

static void view_open(struct view *view, const struct cache *cache)
{
	struct table table;

	*view = (struct view){ .cache = cache };
	if (cache->presence != CACHE_RUNNING) {
		snprintf(view->now.state, VALUE_SIZE, "%s", idle_states[cache->presence]);
		return;
	}
	snapshot_take(&view->now, cache);
	if (geteuid() || !sysfs_is_live() || !mapper_get_table(cache->kernel_name, &table))
		return;
	view->origin = device_name(table.origin);
	view->store = table.kind == RF_STORE_DEVICE ? device_name(table.store) :
						      xasprintf("%s:%s", store_kinds[table.kind], table.store);
}

static void view_close(struct view *view)
{
	free(view->origin);
	free(view->store);
}

static struct short_text size_of(const struct snapshot *now, enum counter_id blocks)
{
	return format_size(now->count[blocks] * now->block_size);
}

static void write_sources(struct json *json, const struct snapshot *now)
{
	json_begin_object(json, "sources");
	for (size_t i = 0; i < now->nr_sources; i++) {
		json_begin_object(json, now->sources[i].name);
		json_uint(json, "blocks", now->sources[i].blocks);
		json_uint(json, "hits", now->sources[i].hits);
		json_uint(json, "saved_us", now->sources[i].saved_us);
		json_uint(json, "cost_us", now->sources[i].cost_us);
		json_end_object(json);
	}
	json_end_object(json);
}

static void write_figures(struct json *json, const struct snapshot *now)
{
	json_string(json, "mode", now->mode);
	json_string(json, "governor", now->governor);
	json_bool(json, "pinned", strcmp(now->pin, "none") != 0);
	json_uint(json, "block_size", now->block_size);
	json_string(json, "checksums", *now->checksums ? now->checksums : NULL);
	write_comparison(json, now);
	write_wear(json, now);
	json_begin_object(json, "stats");
	for (size_t i = 0; i < NR_COUNTERS; i++)
		if (now->has[i])
			json_uint(json, counters[i].name, now->count[i]);
	json_end_object(json);
	if (now->has_write_price)
		json_uint(json, "write_price_us", now->write_price_us);
	write_sources(json, now);
	json_begin_object(json, "experts");
	for (size_t i = 0; i < now->nr_experts; i++) {
		json_begin_object(json, now->experts[i].name);
		json_double(json, "weight", now->experts[i].weight);
		json_uint(json, "hits", now->experts[i].hits);
		json_uint(json, "misses", now->experts[i].misses);
		json_end_object(json);
	}
	json_end_object(json);
}

static void write_troubles(struct json *json, const struct snapshot *now)
{
	struct trouble troubles[MAX_TROUBLES];
	size_t count = find_troubles(now, troubles);

	json_begin_object(json, "troubles");
	for (size_t i = 0; i < count; i++)
		json_string(json, troubles[i].label, troubles[i].text);
	json_end_object(json);
}

static void write_view(struct json *json, const struct view *view)
{
	json_begin_object(json, NULL);
	json_string(json, "name", view->cache->name);
	json_string(json, "node", view->cache->node);
	json_string(json, "origin", view->origin);
	json_string(json, "store", view->store);
	json_bool(json, "attached", view->cache->attached);
	json_string(json, "state", view->now.state);
	write_troubles(json, &view->now);
	if (view->cache->presence == CACHE_RUNNING)
		write_figures(json, &view->now);
	json_end_object(json);
}

static void write_views(const struct cache *caches, size_t count, bool as_array)
{
	struct json json = { .out = stdout };
	struct view view;

	if (as_array)
		json_begin_array(&json, NULL);
	for (size_t i = 0; i < count; i++) {
		view_open(&view, &caches[i]);
		write_view(&json, &view);
		view_close(&view);
	}
	if (as_array)
		json_end_array(&json);
}

static void print_health(const struct snapshot *now)
{
	struct trouble troubles[MAX_TROUBLES];
	size_t count = find_troubles(now, troubles);

	if (!count || strcmp(troubles[0].label, "state") != 0)
		ROW("state", "%s", now->state);
	for (size_t i = 0; i < count; i++)
		ROW(troubles[i].label, "%s", troubles[i].text);
}

static void print_hits(const struct snapshot *now)
{
	const uint64_t *count = now->count;

	if (!snapshot_accesses(now)) {
		ROW("hit ratio", "%s", "no accesses yet");
		return;
	}
	ROW("hit ratio", "%s of %s accesses (reads %s, writes %s)", format_percent(hit_ratio(now)).text,
	    format_count(snapshot_accesses(now)).text,
	    format_percent(share(count[READ_HITS], count[READ_HITS] + count[READ_MISSES])).text,
	    format_percent(share(count[WRITE_HITS], count[WRITE_HITS] + count[WRITE_MISSES])).text);
	if (!isnan(lru_hit_ratio(now)))
		ROW("LRU alone", "would have hit %s", format_percent(lru_hit_ratio(now)).text);
}

static void print_writes(const struct snapshot *now)
{
	char *wear;

	if (!now->count[CACHE_WRITTEN_BYTES])
		return;
	ROW("written", "%s to the cache device", format_size(now->count[CACHE_WRITTEN_BYTES]).text);
	wear = describe_wear(now);
	if (wear)
		ROW("wear", "%s", wear);
	free(wear);
}

static void print_savings(const struct snapshot *now)
{
	struct short_text saved = format_saving(read_bytes_saved(now));
	const uint64_t *count = now->count;

	if (isnan(read_bytes_saved(now)))
		return;
	if (now->is_virtual)
		ROW("reads saved", "none; a real cache would have saved about %s of %s", saved.text,
		    format_size(count[CALLER_READ_BYTES]).text);
	else
		ROW("reads saved", "%s: callers read %s, and the origin served %s in %s reads",
		    saved.text, format_size(count[CALLER_READ_BYTES]).text,
		    format_size(count[ORIGIN_READ_BYTES]).text, format_count(count[ORIGIN_READS]).text);
	print_writes(now);
	if (count[PRICE_DECLINED])
		ROW("declined", "%s, as not worth writing; a block must now save %s microseconds",
		    size_of(now, PRICE_DECLINED).text, format_count(now->write_price_us).text);
	if (count[STAGING_BYTES])
		ROW("staging", "up to %s of RAM, which served %s hits",
		    format_size(count[STAGING_BYTES]).text, format_count(count[STAGED_HITS]).text);
}

/* A source is shown by its name, unless that says too little in a row of its own. */
static const char *source_label(const char *name)
{
	if (!strcmp(name, "around"))
		return "read around";
	if (!strcmp(name, "stream"))
		return "streams";
	if (!strcmp(name, "prefetch"))
		return "prefetched";
	return strcmp(name, "wanted") ? name : "refetched";
}

static void print_sources(const struct snapshot *now)
{
	for (size_t i = 0; i < now->nr_sources; i++) {
		const struct source_record *source = &now->sources[i];

		if (source->blocks)
			ROW(source_label(source->name),
			    "%s blocks, %s used; saved %s of waiting for %s of the origin's time",
			    format_count(source->blocks).text, format_count(source->hits).text,
			    format_microseconds(source->saved_us).text,
			    format_microseconds(source->cost_us).text);
	}
}

static void print_work(const struct snapshot *now)
{
	const struct expert_record *governor = snapshot_expert(now, now->governor);
	const uint64_t *count = now->count;

	ROW("governor", "%s%s, with weight %.2f; switches: %s", now->governor,
	    strcmp(now->pin, "none") ? " (pinned)" : "", governor ? governor->weight : 0,
	    format_count(count[SWITCHES]).text);
	print_sources(now);
	if (count[WARM_BLOCKS])
		ROW("warming", "%s still to read", size_of(now, WARM_BLOCKS).text);
	if (count[CACHE_ERRORS] || count[ORIGIN_ERRORS])
		ROW("errors", "%s of the store, %s of the origin", format_count(count[CACHE_ERRORS]).text,
		    format_count(count[ORIGIN_ERRORS]).text);
}

static void print_status(const struct view *view)
{
	const struct snapshot *now = &view->now;

	print_text("%s (%s)\n", view->cache->name, view->cache->node);
	print_health(now);
	if (view->cache->presence != CACHE_RUNNING)
		return;
	if (view->origin)
		ROW("origin", "%s%s", view->origin,
		    view->cache->attached ? "; the cache is attached in place" : "");
	/* Only root can read the table, but everybody must see that this is a trial. */
	if (view->origin || now->is_virtual)
		ROW("store", "%s%s", view->origin ? view->store : "virtual",
		    now->is_virtual ? "; nothing is stored, and the hits are those that a real one would have" : "");
	ROW("mode", "%s", now->mode);
	if (*now->checksums && now->cache_device_bytes)
		ROW("checksums", "%s", now->checksums);
	ROW("cached", "%s of %s, in blocks of %s; %s dirty", size_of(now, CACHED_BLOCKS).text,
	    size_of(now, CACHE_BLOCKS).text, format_size(now->block_size).text,
	    size_of(now, DIRTY_BLOCKS).text);
	print_hits(now);
	print_savings(now);
	print_work(now);
}

static void print_statuses(const struct cache *caches, size_t count)
{
	struct view view;

	for (size_t i = 0; i < count; i++) {
		view_open(&view, &caches[i]);
		fputs(i ? "\n" : "", stdout);
		print_status(&view);
		view_close(&view);
	}
}

/* On standard error, so that the list stays a line for each cache. */
static void warn_of_troubles(const struct view *view)
{
	struct trouble troubles[MAX_TROUBLES];
	size_t count = view->cache->presence == CACHE_RUNNING ? find_troubles(&view->now, troubles) : 0;

	for (size_t i = 0; i < count; i++)
		print_warning("%s: %s", view->cache->name, troubles[i].text);
}

static void print_list(const struct cache *caches, size_t count)
{
	struct view *views = xcalloc(count, sizeof(*views));
	int name = strlen("NAME"), origin = strlen("ORIGIN"), store = strlen("STORE");

	for (size_t i = 0; i < count; i++) {
		view_open(&views[i], &caches[i]);
		name = MAX(name, (int)strlen(caches[i].name));
		origin = MAX(origin, (int)strlen(views[i].origin ?: ""));
		store = MAX(store, (int)strlen(views[i].store ?: ""));
	}
#define LIST_ROW "%-*s  %-*s  %-*s  %-12s %9s %6s %6s %10s  %-8s %s\n"
	printf(LIST_ROW, name, "NAME", origin, "ORIGIN", store, "STORE", "MODE", "DIRTY", "HITS",
	       "LRU", "SAVED", "GOVERNOR", "STATE");
	for (size_t i = 0; i < count; i++) {
		const struct snapshot *now = &views[i].now;

		print_text(LIST_ROW, name, caches[i].name, origin, views[i].origin ?: "-", store,
			   views[i].store ?: "-", *now->mode ? now->mode : "-",
			   size_of(now, DIRTY_BLOCKS).text, format_percent(hit_ratio(now)).text,
			   format_percent(lru_hit_ratio(now)).text,
			   format_saving(read_bytes_saved(now)).text,
			   *now->governor ? now->governor : "-", now->state);
	}
	fflush(stdout);
	for (size_t i = 0; i < count; i++) {
		warn_of_troubles(&views[i]);
		view_close(&views[i]);
	}
	free(views);
}

static int show(int argc, char **argv, int max_names, void (*print)(const struct cache *, size_t))
{
	bool json = false;
	const struct cli_option options[] = { JSON_OPTION(&json), { } };
	bool named = parse_options(argc, argv, options, 0, max_names);
	struct cache *caches = named ? xcalloc(1, sizeof(*caches)) : NULL;
	size_t count = named ? 1 : cache_list(&caches);

	if (named)
		cache_find(caches, argv[0]);
	if (json)
		write_views(caches, count, !named);
	else if (count)
		print(caches, count);
	else
		fputs("There are no caches; make one with 'refetchctl create'.\n", stderr);
	free(caches);
	return EXIT_SUCCESS;
}

static int run_status(int argc, char **argv)
{
	return show(argc, argv, 1, print_statuses);
}

DEFINE_COMMAND(status,
	       .operands = "[NAME]",
	       .summary = "say how a cache is doing, and what LRU would have done",
	       .description =
	       "An access is one block touched by a read or a write. LRU is a plain LRU cache of\n"
	       "as many blocks. Reads saved are the bytes that callers read, less all that was read\n"
	       "from the origin, so read-around, prefetching and refetching can make them negative.\n"
	       "The time that each kind of speculative read saved and cost is estimated from the\n"
	       "origin's measured costs.\n"
	       "Wear is how many times the cache device's size is written to it in a day, on average\n"
	       "since the counters were reset.\n",
	       .examples = "refetchctl status home\nrefetchctl status home --json | jq .hit_ratio\n",
	       .run = run_status);

static int run_list(int argc, char **argv)
{
	return show(argc, argv, 0, print_list);
}

DEFINE_COMMAND(list,
	       .summary = "list the caches, one a line",
	       .description = "The origin and the store are shown only to root. LRU and SAVED are as in\n"
			      "refetchctl status.\n",
	       .examples = "refetchctl list\n",
	       .run = run_list);
