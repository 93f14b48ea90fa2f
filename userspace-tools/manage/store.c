// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl store */
#include <stdlib.h>

#include "admin/change/changeover.h"
#include "admin/change/erase.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/offline.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "boot/early.h"
#include "boot/listing.h"
#include "manage/create.h"
#include "util/command.h"
#include "util/system.h"
#include "util/text.h"

struct request {
	struct recipe recipe;
	const char *tab_path;
	bool none, cold, wipe, json;
	bool early; /* the initramfs starts the cache */
};

static bool line_names_store(const struct tab_entry *entry, const struct recipe *recipe)
{
	char *path = device_path(recipe->store);
	bool named = tab_entry_names_store(entry, path);

	free(path);
	return named;
}

/*
 * After a crash, the initramfs looks for dirty blocks only on the device that its line names. So
 * the store changes first, without the durable settings that it had. Those that are asked for stay.
 */
static void agree_with_early_line(struct settings *settings, const struct request *request,
				  const struct tab_entry *entry)
{
	const struct recipe *recipe = &request->recipe;
	const char *durable = settings_durable(settings);

	if (!durable || !entry || settings_durable(&recipe->settings) || line_names_store(entry, recipe))
		return;
	print_warning("%s:%u names another store, so %s goes on without %s; put %s there, run 'update-initramfs -u -k all', and then 'systemctl restart refetch@%s'",
		      request->tab_path, entry->line, recipe->name, durable, recipe->store, recipe->name);
	settings_end_durability(settings);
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
	if (request->early)
		agree_with_early_line(settings, request, entry);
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
	if (request->wipe && !dry_run && !request->json)
		print_text("%s: %s is overwritten with zeroes\n", name, change->old_store);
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

/* In a dry run, this only checks. Otherwise the origin must have every write. */
static bool update_line(const struct request *request, const struct table *table, bool dry_run)
{
	struct recipe recipe = request->recipe;
	struct listing listing = { .tab_path = request->tab_path, .recipe = &recipe, .origin_is_complete = true };
	bool updated;

	if (request->early || (dry_run && !settings_writeback(&table->settings)))
		return true;
	recipe.dry_run = dry_run;
	updated = listing_update(&listing, table);
	listing_end(&listing, updated);
	return updated;
}

/* A running cache cannot take over a log, so the way back is to make the cache again. */
static bool refuse_return(const struct changeover *change, const struct request *request,
			  const struct tab_entry *entry)
{
	const struct settings *settings = &change->live.settings;
	const char *name = change->cache->name, *store = request->recipe.store;
	char *again = entry && line_names_store(entry, &request->recipe) ?
		xasprintf("start %s", name) :
		xasprintf("create %s --origin %s --cache %s --mode writeback --block-size %s --set origin_id=%s",
			  name, change->origin.path, store, settings_get(settings, "block_size"),
			  settings_get(settings, "origin_id"));

	print_error("%s has lost its cache device with dirty blocks on it, and cannot take them back from %s while it runs; nothing was changed.\n"
		    "Unmount it, and run 'refetchctl remove %s --keep-dirty' and 'refetchctl %s'; or reboot, if refetchtab lists it.",
		    name, store, name, again);
	free(again);
	return false;
}

static bool change_store(struct changeover *change, struct request *request, const struct tab *tab,
			 const struct tab_entry *entry)
{
	struct recipe *recipe = &request->recipe;

	if (changeover_is_return(change, recipe))
		return refuse_return(change, request, entry);
	choose_settings(change, request, entry);
	if (!next_boot_allows(change, recipe, tab) || !changeover_check(change, recipe) ||
	    !update_line(request, &change->wanted, true))
		return false;
	if (recipe->dry_run)
		return true;
	risks_remember(recipe->name, recipe->accepted);
	return changeover_to_store(change, recipe, request->cold) &&
	       update_line(request, &change->wanted, false) && changeover_finish(change);
}

/* A recorded line keeps its store, but no longer needs it. */
static bool drop_store(struct changeover *change, const struct request *request, const struct tab_entry *entry)
{
	struct table table = change->live;

	if (request->recipe.dry_run)
		return true;
	if (!changeover_to_none(change))
		return false;
	if (!entry || !entry->recorded || entry->recipe.kind != RF_STORE_DEVICE)
		return true;
	table.kind = RF_STORE_DEVICE;
	table.store[0] = '\0';
	table.settings = entry->recipe.settings;
	settings_end_durability(&table.settings);
	return update_line(request, &table, false);
}

static bool can_wipe(const struct changeover *change, const struct request *request)
{
	const struct recipe *recipe = &request->recipe;
	char *store;
	bool stays;

	if (!change->old_store)
		return failed(NOTHING_TO_WIPE, recipe->name);
	store = device_path(!request->none && recipe->kind == RF_STORE_DEVICE ? recipe->store : "");
	stays = offline_same(store, change->old_store);
	free(store);
	return !stays || failed("%s keeps %s, so that cannot be overwritten; run 'refetchctl store %s --none --wipe' first",
				recipe->name, change->old_store, recipe->name);
}

static void remind_of_line(const struct request *request)
{
	const struct recipe *recipe = &request->recipe;
	const struct tab_entry *entry;
	struct tab tab;

	tab_read(&tab, request->tab_path);
	entry = tab_find(&tab, recipe->name);
	if (entry && !recipe->dry_run &&
	    (request->none || (recipe->kind == RF_STORE_DEVICE ? !line_names_store(entry, recipe) : !entry->recorded)))
		print_warning("the next boot goes by %s:%u; edit that to keep the change",
			      request->tab_path, entry->line);
	tab_destroy(&tab);
}

static bool run_request(struct request *request, struct cache *cache)
{
	const struct tab_entry *entry;
	struct changeover change;
	struct tab tab;
	bool done;

	tab_load(&tab, request->tab_path);
	entry = tab_find(&tab, cache->name);
	request->early = early_cache(&tab, cache);
	request->recipe.accepted |= tab_cache_accepts(&tab, cache->name);
	done = changeover_begin(&change, cache, request->recipe.dry_run) &&
	       (!request->wipe || can_wipe(&change, request)) &&
	       (request->none ? drop_store(&change, request, entry) : change_store(&change, request, &tab, entry));
	/* LVM's commands need not wait for a wipe. */
	lvm_unlock();
	if (done && request->wipe && !request->recipe.dry_run)
		done = erase_store(change.old_store);
	if (done) {
		remind_of_line(request);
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
		WIPE_OPTION(&request.wipe),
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
	if (request.none)
		warn_of_other_module();
	else
		require_own_module();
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
	       "to try it again after a failure. Before write-back goes on, its line in\n"
	       TAB_PATH " is brought up to date.\n",
	       .examples = "refetchctl store db --cache /dev/nvme1n1p1\n"
			   "refetchctl store db --ram 2G\n"
			   "refetchctl store db --none --wipe\n",
	       .run = run_store);
