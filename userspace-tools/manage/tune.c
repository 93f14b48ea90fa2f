// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl get and set */
#include <stdlib.h>
#include <string.h>

#include "admin/check/hazards.h"
#include "admin/check/preflight.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "boot/early.h"
#include "boot/listing.h"
#include "manage/create.h"
#include "monitor/snapshot.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"
#include "util/text.h"

static const char *const facts[] = {
	"governor", "state", "cleaner", "store_kind",
	"read_around_width", "prefetch_bytes", "origin_seek_ns", "origin_block_ns", "write_price_us",
};

#define NR_FACTS (sizeof(facts) / sizeof(*facts))

static _Noreturn void no_such_file(const struct cache *cache, const char *typed)
{
	const char *names[RF_MAX_KEYS + NR_FACTS + NR_COUNTERS + 1], **name = names;

	for (size_t i = 0; i < rf_nr_keys; i++)
		*name++ = rf_keys[i].name;
	for (size_t i = 0; i < NR_FACTS; i++)
		*name++ = facts[i];
	for (size_t i = 0; i < NR_COUNTERS; i++)
		*name++ = counters[i].name;
	*name = NULL;
	for (name = names; *name; name++)
		if (!strcmp(*name, typed))
			die("%s has no %s: %s", cache->name, typed,
			    other_module() ?: "it has been removed or suspended");
	usage_error("%s", unknown_word("key", typed, names));
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct expert_record *)a)->name, ((const struct expert_record *)b)->name);
}

static void list_experts(const struct cache *cache, char value[VALUE_SIZE])
{
	struct snapshot now;
	size_t used = 0;

	snapshot_take(&now, cache);
	qsort(now.experts, now.nr_experts, sizeof(*now.experts), by_name);
	for (size_t i = 0; i < now.nr_experts && used < VALUE_SIZE; i++)
		used += snprintf(value + used, VALUE_SIZE - used, "%s%s", i ? "," : "",
				 now.experts[i].name);
}

static void read_key(const struct cache *cache, const char *typed, char value[VALUE_SIZE])
{
	const struct rf_key *key = key_find(typed);
	const char *name = key ? key->name : typed;
	char *counter = xasprintf("stats/%s", name);

	if (!strcmp(name, "experts"))
		list_experts(cache, value);
	else if (strstr(name, "..") || !(cache_read(cache, name, value) || cache_read(cache, counter, value)))
		no_such_file(cache, name);
	free(counter);
}

static void write_member(struct json *json, const char *name, const char *value)
{
	bool numeric = *value && strcmp(name, "origin_id") != 0 &&
		       !value[strspn(value, "0123456789.")];

	if (!numeric)
		json_string(json, name, value);
	else if (strchr(value, '.'))
		json_double(json, name, strtod(value, NULL));
	else
		json_uint(json, name, strtoull(value, NULL, 10));
}

/* One key that was asked for is printed bare, for scripts. */
static void print_keys(const struct cache *cache, const char *const *names, size_t count,
		       bool bare, bool json)
{
	char (*values)[VALUE_SIZE] = xcalloc(count, VALUE_SIZE);
	struct json out = { .out = stdout };

	for (size_t i = 0; i < count; i++)
		read_key(cache, names[i], values[i]);
	if (json)
		json_begin_object(&out, NULL);
	for (size_t i = 0; i < count; i++) {
		if (json)
			write_member(&out, names[i], values[i]);
		else if (bare)
			puts(values[i]);
		else
			printf("%-17s %s\n", names[i], values[i]);
	}
	if (json)
		json_end_object(&out);
	free(values);
}

/* The keys that the cache has a file for, and the panel, which is a directory. */
static size_t list_keys(const struct cache *cache, const char *names[RF_MAX_KEYS])
{
	char value[VALUE_SIZE];
	size_t count = 0;

	for (const struct rf_key *key = rf_keys; key < rf_keys + rf_nr_keys; key++)
		if (key->kind == RF_KEY_PANEL || cache_read(cache, key->name, value))
			names[count++] = key->name;
	return count;
}

static int run_get(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { JSON_OPTION(&json), { } };
	int count = parse_options(argc, argv, options, 1, argc) - 1;
	const char *all[RF_MAX_KEYS];
	struct cache cache;

	cache_open(&cache, argv[0]);
	if (count)
		print_keys(&cache, (const char **)argv + 1, count, count == 1, json);
	else
		print_keys(&cache, all, list_keys(&cache, all), false, json);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(get,
	       .operands = "NAME [KEY]...",
	       .summary = "print a cache's settings, or any of its counters",
	       .examples = "refetchctl get home\nrefetchctl get home governor\n"
			   "refetchctl get home read_hits experts/lru/weight --json\n",
	       .run = run_get);

static void parse_settings(struct settings *settings, char **words)
{
	for (; *words; words++) {
		if (strchr(*words, '=') || !words[1]) {
			reject_usage(settings_set_pair(settings, *words));
		} else {
			reject_usage(settings_set(settings, words[0], words[1]));
			words++;
		}
	}
	for (size_t i = 0; i < rf_nr_keys; i++)
		if (rf_keys[i].fixed && *settings->values[i])
			usage_error("%s is fixed when a cache is made; remove it, and create it with --set %s=%s",
				    rf_keys[i].name, rf_keys[i].name, settings->values[i]);
}

/* Without root, or with a mock of sysfs, there is no table, and so no boot to tell. */
static bool list_writeback(struct listing *listing, const struct cache *cache, const struct settings *changes)
{
	struct table table;

	if (!mapper_find_table(cache->kernel_name, &table))
		return true;
	if (table.kind != RF_STORE_DEVICE)
		return failed("mode=writeback needs a cache device, and %s has none; 'refetchctl store' gives it one",
			      cache->name);
	settings_overlay(&table.settings, changes);
	return listing_update(listing, &table);
}

static bool allow_writeback(struct listing *listing, const struct tab *tab, const struct cache *cache,
			    const struct settings *changes)
{
	if (!early_allows(tab, cache, changes, NULL) ||
	    !passes(hazard_of_change(cache, changes, listing->recipe->accepted)) ||
	    !(early_cache(tab, cache) || list_writeback(listing, cache, changes)))
		return false;
	risks_remember(cache->name, listing->recipe->accepted);
	return true;
}

/* The line must keep its write-back for as long as blocks are dirty, and set does not wait for those. */
static void remind_of_line(const struct tab *tab, const struct cache *cache)
{
	const struct tab_entry *entry = tab_find(tab, cache->name);

	if (entry && settings_writeback(&entry->recipe.settings))
		print_warning("the next boot goes by %s:%u, which has mode=writeback; to keep the change, run 'refetchctl flush %s', and then edit that",
			      tab->path, entry->line, cache->name);
}

/* The kernel can refuse only the mode, which is written first, and this. */
static char *check_pin(const struct cache *cache, struct settings settings)
{
	char experts[VALUE_SIZE] = "";

	if (!*settings_get(&settings, "pin"))
		return NULL;
	list_experts(cache, experts);
	free(settings_set(&settings, "experts", experts));
	return preflight_settings(&settings);
}

/* The mode goes first, so if this fails, *@mode_is_set says whether that has changed. */
static char *write_settings(const struct cache *cache, const struct settings *settings, bool *mode_is_set)
{
	const char *mode = settings_get(settings, "mode");
	char *complaint = *mode ? cache_set_mode(cache, mode) : NULL;

	*mode_is_set = *mode && !complaint;
	for (size_t i = 0; i < rf_nr_keys && !complaint; i++)
		if (*settings->values[i] && settings->values[i] != mode)
			complaint = cache_write(cache, rf_keys[i].name, settings->values[i]);
	return complaint;
}

static bool change_settings(const struct cache *cache, struct recipe *recipe, const char *tab_path)
{
	struct listing listing = { .tab_path = tab_path, .recipe = recipe };
	const struct settings *settings = &recipe->settings;
	bool writeback = settings_writeback(settings), mode_is_set = false, done;
	struct tab tab;

	if (*settings_get(settings, "mode"))
		intent_lock(cache->name);
	tab_read(&tab, tab_path);
	recipe->name = cache->name;
	recipe->accepted |= tab_cache_accepts(&tab, cache->name);
	done = passes(check_pin(cache, *settings)) &&
	       (!writeback || allow_writeback(&listing, &tab, cache, settings)) &&
	       passes(write_settings(cache, settings, &mode_is_set));
	listing_end(&listing, mode_is_set);
	if (mode_is_set && !writeback)
		remind_of_line(&tab, cache);
	tab_destroy(&tab);
	return done;
}

static int run_set(int argc, char **argv)
{
	const char *tab_path = TAB_PATH;
	struct recipe recipe = { };
	bool reset = false;
	const struct cli_option options[] = {
		{ "reset", NULL, "count from zero", option_flag, &reset },
		ACCEPT_OPTION(&recipe.accepted),
		TAB_OPTION(&tab_path),
		{ }
	};
	struct cache cache;

	if (parse_options(argc, argv, options, 1, argc) == 1 && !reset)
		usage_error("say what to set: KEY=VALUE");
	parse_settings(&recipe.settings, argv + 1);
	reject_usage(recipe_check_keys(&recipe.settings));
	cache_open(&cache, argv[0]);
	settings_count_blocks(&recipe.settings, cache_number(&cache, "block_size"));
	reject_usage(settings_check_sizes(&recipe.settings));
	if (settings_writeback(&recipe.settings))
		require_own_module();
	if (cache.attached)
		reject_usage(recipe_check_attached(&recipe.settings));
	if (!change_settings(&cache, &recipe, tab_path) ||
	    (reset && !passes(cache_write(&cache, "stats/reset", "1"))))
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(set,
	       .operands = "NAME KEY=VALUE...",
	       .summary = "change a running cache's settings",
	       .description = "KEY VALUE will do for KEY=VALUE. 'refetchctl get NAME' lists the keys.\n"
			      "Write-back is first recorded in " TAB_PATH ", for the next boot.\n",
	       .examples = "refetchctl set home mode=writearound\nrefetchctl set home pin arc\n"
			   "refetchctl set home --reset\n",
	       .run = run_set);
