// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl remove and flush */
#include <stdio.h>
#include <stdlib.h>

#include "admin/change/assemble.h"
#include "admin/change/erase.h"
#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "boot/listing.h"
#include "util/command.h"
#include "util/text.h"
#include "util/units.h"

static void print_unchecked(const char *name, bool json)
{
	struct json out = { .out = stdout, .compact = true };

	if (json) {
		json_begin_object(&out, NULL);
		json_string(&out, "name", name);
		json_string(&out, "dirty_blocks", NULL);
		json_end_object(&out);
	} else {
		print_text("%s: removed\n", name);
	}
	print_warning("no cache device of %s could be checked; if it had one, run 'refetchctl check' on that before using the origin, which may lack dirty blocks",
		      name);
}

static void print_removed(const char *name, const struct remains *remains, bool json)
{
	if (remains->dirty == DIRTY_UNKNOWN)
		print_unchecked(name, json);
	else if (remains->dirty)
		print_outcome(json, name, "dirty_blocks", remains->dirty,
			      "removed; do not use the origin until 'create' or 'recover' has brought back the %s dirty blocks on %s",
			      format_count(remains->dirty).text, remains->store);
	else
		print_outcome(json, name, "dirty_blocks", 0, "removed; the origin holds all the data");
	if (remains->persist)
		print_warning("if anything writes to the origin now, create the cache again without persist=1");
}

static bool has_cache_device(const struct cache *cache)
{
	struct table table;

	return (mapper_find_table(cache->kernel_name, &table) && table.kind == RF_STORE_DEVICE) ||
	       failed(NOTHING_TO_WIPE, cache->name);
}

/* Dirty blocks, or the doubt of any, keep the cache device as it is. */
static bool wipe_store(const char *name, struct remains *remains)
{
	if (remains->dirty || !*remains->store)
		return failed("%s is removed, but its cache device is not overwritten, since it may hold dirty blocks; see 'refetchctl check %s'",
			      name, remains->store);
	remains->persist = false;
	return erase_store(remains->store);
}

/* For a cache that is not running, as after "stop": fills @remains from its recorded line. */
static bool is_only_recorded(const char *tab_path, const char *name, struct remains *remains)
{
	const struct tab_entry *entry;
	struct tab tab;
	bool recorded;

	tab_read(&tab, tab_path);
	entry = tab_find(&tab, name);
	recorded = entry && entry->recorded && !entry->complaint;
	*remains = (struct remains){ };
	if (recorded)
		require_root();
	if (recorded && entry->recipe.kind == RF_STORE_DEVICE) {
		snprintf(remains->store, sizeof(remains->store), "%s", entry->recipe.store);
		if (settings_writeback(&entry->recipe.settings))
			remains->dirty = survey_dirty_blocks_on(entry->recipe.store);
	}
	tab_destroy(&tab);
	return recorded;
}

/* A recorded line keeps the origin hidden for as long as that may lack writes. */
static bool forget_line(const char *tab_path, const char *name, const struct remains *remains)
{
	const struct tab_entry *entry;
	bool recorded, needed;
	struct tab tab;

	tab_read(&tab, tab_path);
	entry = tab_find(&tab, name);
	recorded = entry && entry->recorded_span.length;
	needed = recorded && settings_writeback(&entry->recipe.settings) &&
		 (remains->dirty || (!tab_entry_names_store(entry, remains->store) &&
				     survey_dirty_blocks_on(entry->recipe.store)));
	if (needed)
		print_warning("%s:%u stays, since the origin may lack writes; once it has them, run 'refetchctl remove %s' again, or delete the line",
			      tab_path, entry->line, name);
	tab_destroy(&tab);
	return !recorded || needed || listing_forget(tab_path, name);
}

static int run_remove(int argc, char **argv)
{
	bool keep_dirty = false, wipe = false, json = false;
	const char *tab_path = TAB_PATH, *store;
	const struct cli_option options[] = {
		{ "keep-dirty", NULL,
		  "leave dirty blocks on the cache device; the origin is then unfit for use alone",
		  option_flag, &keep_dirty },
		WIPE_OPTION(&wipe),
		TAB_OPTION(&tab_path),
		JSON_OPTION(&json),
		{ }
	};
	struct remains remains;
	struct cache cache;

	parse_options(argc, argv, options, 1, 1);
	if (wipe && keep_dirty)
		usage_error("--wipe would destroy what --keep-dirty keeps; give only one");
	if (cache_lookup(&cache, argv[0]) ||
	    !(take_down_was_killed(&cache, argv[0], &remains) || is_only_recorded(tab_path, cache.name, &remains))) {
		cache_find(&cache, argv[0]);
		require_root();
		if ((wipe && !has_cache_device(&cache)) || !take_down(&cache, keep_dirty, &remains))
			return EXIT_FAILURE;
	}
	risks_remember(cache.name, 0);
	if ((wipe && !wipe_store(cache.name, &remains)) || !forget_line(tab_path, cache.name, &remains))
		return EXIT_FAILURE;
	print_removed(cache.name, &remains, json);
	if (wipe && !json)
		print_text("%s: %s is overwritten with zeroes\n", cache.name, remains.store);
	intent_clear();
	if (keep_dirty || !remains.dirty || remains.dirty == DIRTY_UNKNOWN)
		return EXIT_SUCCESS;
	store = *remains.store == '/' ? remains.store : "CACHE";
	print_error("the origin lacks dirty blocks; write them with 'refetchctl recover %s ORIGIN', or give them up with 'refetchctl abandon %s'",
		    store, store);
	return EXIT_FAILURE;
}

DEFINE_COMMAND(remove,
	       .operands = "NAME",
	       .summary = "write dirty blocks to the origin, and take the cache away",
	       .description = "The device's partitions go with it, and so does a line that refetchctl has recorded\n"
			      "in " TAB_PATH ". If it is interrupted or killed, run it again.\n",
	       .examples = "refetchctl remove home\nrefetchctl remove db --wipe\n",
	       .run = run_remove);

static int run_flush(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { JSON_OPTION(&json), { } };
	struct cache cache;

	parse_options(argc, argv, options, 1, 1);
	cache_open(&cache, argv[0]);
	require_root();
	return drain_and_report(&cache, json) ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(flush,
	       .operands = "NAME",
	       .summary = "write dirty blocks to the origin, and wait for that",
	       .description = "Meanwhile new writes go through to the origin, so that it ends.\n",
	       .examples = "refetchctl flush db\n",
	       .run = run_flush);
