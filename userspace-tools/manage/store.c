// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl store */
#include <stdlib.h>

#include "admin/changeover.h"
#include "admin/intent.h"
#include "admin/mapper.h"
#include "admin/outcome.h"
#include "boot/early.h"
#include "manage/store_options.h"
#include "util/alloc.h"
#include "util/command.h"
#include "util/json.h"

struct request {
	struct recipe recipe;
	const char *tab_path;
	bool none, cold, json;
};

static bool line_names_store(const struct tab_entry *entry, const struct recipe *recipe)
{
	char *path = device_path(recipe->store);
	bool named = tab_entry_names_store(entry, path);

	free(path);
	return named;
}

/* After a crash, the boot looks for dirty blocks only on the device that the line names. */
static void agree_with_line(struct settings *settings, const struct request *request,
			    const struct tab_entry *entry)
{
	const struct recipe *recipe = &request->recipe;
	const char *durable = settings_durable(settings);

	if (!durable || !entry)
		return;
	if (!line_names_store(entry, recipe)) {
		print_warning("%s:%u names another store, so %s goes on without %s; put %s there, and then run 'refetchctl store %s --cache %s --set %s'",
			      request->tab_path, entry->line, recipe->name, durable, recipe->store,
			      recipe->name, recipe->store, durable);
		settings_end_durability(settings);
	} else if (!settings_durable(&entry->recipe.settings)) {
		print_warning("add %s to %s:%u too, or a boot without the cache device will serve old data",
			      durable, request->tab_path, entry->line);
	}
}

static void choose_settings(struct changeover *change, const struct request *request,
			    const struct tab_entry *entry)
{
	struct settings *settings = &change->wanted.settings;
	const char *durable;

	if (!change->has_settings && entry && !entry->complaint)
		*settings = entry->recipe.settings;
	/* The old lines may not suit other blocks. */
	if (*settings_get(&request->recipe.settings, "block_size") || request->recipe.memory.bytes)
		settings_unset(settings, "line_size");
	settings_overlay(settings, &request->recipe.settings);
	durable = settings_durable(settings);
	if (durable && request->recipe.kind != RF_STORE_DEVICE) {
		print_warning("%s needs a cache device, so %s goes on without it", durable,
			      change->cache->name);
		settings_end_durability(settings);
	}
	agree_with_line(settings, request, entry);
}

static char *describe_store(const struct changeover *change)
{
	const struct table *table = &change->wanted;

	if (table->kind == RF_STORE_DEVICE)
		return xstrdup(change->store.device.path);
	return xasprintf("%s:%s", store_kinds[table->kind], format_size(table->store_bytes).text);
}

static void print_result(const struct changeover *change, const struct request *request)
{
	const char *name = change->cache->name, *mode = settings_get(&change->wanted.settings, "mode");
	uint64_t memory = request->none ? 0 : change->wanted.memory_bytes;
	char *store = request->none ? NULL : describe_store(change);
	struct json out = { .out = stdout, .compact = true };
	bool dry_run = request->recipe.dry_run;

	mode = *mode ? mode : rf_key_find("mode")->by_default;
	if (request->json) {
		json_begin_object(&out, NULL);
		json_string(&out, "name", name);
		json_string(&out, "store", store);
		json_string(&out, "mode", store ? mode : NULL);
		json_uint(&out, "memory_bytes", memory);
		json_bool(&out, "changed", !dry_run);
		json_end_object(&out);
	} else if (store) {
		print_text("%s: %s in %s, in %s, with %s of RAM\n", name,
			   dry_run ? "would cache" : "now caches", store, mode, format_size(memory).text);
		if (!dry_run)
			print_text("%s: the counters start again%s\n", name,
				   request->cold ? "" : ", and include refetching the hottest blocks");
	} else {
		print_text("%s: %s\n", name,
			   dry_run ? "would have no store" : "has no store; the origin holds all the data");
	}
	free(store);
}

static bool next_boot_allows(const struct changeover *change, const struct recipe *recipe,
			     const struct tab *tab)
{
	struct table next = change->wanted;

	next.store[0] = '\0';
	table_name_store(&next, recipe->store);
	return early_allows(tab, change->cache, &next.settings, &next);
}

static bool change_store(struct changeover *change, const struct request *request,
			 const struct tab *tab, const struct tab_entry *entry)
{
	if (!request->none) {
		choose_settings(change, request, entry);
		return next_boot_allows(change, &request->recipe, tab) &&
		       changeover_to_store(change, &request->recipe, request->cold);
	}
	return request->recipe.dry_run || changeover_to_none(change);
}

static void remind_of_line(const struct request *request, const struct tab_entry *entry)
{
	const struct recipe *recipe = &request->recipe;

	if (entry && !recipe->dry_run &&
	    (request->none || recipe->kind != RF_STORE_DEVICE || !line_names_store(entry, recipe)))
		print_warning("the next boot goes by %s:%u; edit that to keep the change",
			      request->tab_path, entry->line);
}

static bool run_request(struct request *request, struct cache *cache)
{
	const struct tab_entry *entry;
	struct changeover change;
	struct tab tab;
	bool done;

	tab_load(&tab, request->tab_path);
	entry = tab_find(&tab, cache->name);
	done = changeover_begin(&change, cache, request->recipe.dry_run) &&
	       change_store(&change, request, &tab, entry);
	if (done) {
		remind_of_line(request, entry);
		print_result(&change, request);
		intent_clear();
	}
	changeover_end(&change);
	tab_destroy(&tab);
	return done;
}

static int run_store(int argc, char **argv)
{
	struct request request = { .recipe.kind = RF_STORE_DEVICE, .tab_path = TAB_PATH };
	struct recipe *recipe = &request.recipe;
	const struct cli_option options[] = {
		STORE_OPTIONS(recipe, "writethrough, writearound, writeback or passthrough (as it is)"),
		{ "none", NULL, "cache nothing; the device goes on, on its origin alone", option_flag,
		  &request.none },
		{ "cold", NULL, "start empty, instead of refetching the hottest blocks", option_flag,
		  &request.cold },
		{ "dry-run", NULL, "make every check, and print the RAM needed; change nothing",
		  option_flag, &recipe->dry_run },
		TAB_OPTION(&request.tab_path),
		JSON_OPTION(&request.json),
		{ }
	};
	struct cache cache;

	parse_options(argc, argv, options, 1, 1);
	if (request.none == !!recipe->store)
		usage_error("give one of --ram SIZE, --cache DEVICE, --virtual SIZE and --none");
	reject_usage(recipe_check_store(recipe));
	cache_find(&cache, argv[0]);
	require_root();
	recipe->name = cache.name;
	return run_request(&request, &cache) ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(store,
	       .operands = "NAME",
	       .summary = "add, replace, grow or drop a cache's store, while it is in use",
	       .description =
	       "Dirty blocks go to the origin first. The cache keeps the settings that are not given,\n"
	       "and its weights. Name its own cache device to use all of that after it has grown, or\n"
	       "to try it again after a failure.\n",
	       .examples = "refetchctl store db --cache /dev/nvme1n1p1\n"
			   "refetchctl store db --ram 2G\n"
			   "refetchctl store db --none\n",
	       .run = run_store);
