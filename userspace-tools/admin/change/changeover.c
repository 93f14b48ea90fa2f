// SPDX-License-Identifier: GPL-2.0-only
/* The steps of a change of store, and the way back from each. */
#include "admin/change/changeover.h"

#include <stdlib.h>
#include <string.h>

#include "admin/change/erase.h"
#include "admin/check/hazards.h"
#include "admin/live/cache.h"
#include "admin/live/hot.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/offline.h"
#include "util/message.h"
#include "util/system.h"

#define INTERIM_BYTES (64 << 20)

/* The note of a device that had no store. */
#define NO_SETTINGS "-"

/* A write that began in write-back may dirty a block just after a drain has ended. */
#define DRAIN_TRIES 3

static struct table interim_table(const struct table *live)
{
	struct table table = {
		.sectors = live->sectors,
		.read_only = live->read_only,
		.kind = RF_STORE_VIRTUAL,
		.store_bytes = INTERIM_BYTES,
	};

	memcpy(table.origin, live->origin, sizeof(table.origin));
	free(settings_set(&table.settings, "experts", "lru"));
	free(settings_set(&table.settings, "block_size", "1M"));
	return table;
}

/* Destroys @mapping. */
static bool swap_to(const struct changeover *change, struct mapping mapping)
{
	const struct table interim = interim_table(&change->live);
	struct mapping fallback = mapping_of_cache(&interim);
	const char *name = change->cache->kernel_name;
	bool swapped = mapper_load(name, &mapping) && mapper_switch(name, &fallback);

	mapping_destroy(&fallback);
	mapping_destroy(&mapping);
	return swapped;
}

static bool swap_to_interim(const struct changeover *change)
{
	const struct table interim = interim_table(&change->live);

	return swap_to(change, mapping_of_cache(&interim));
}

static bool read_live(const struct cache *cache, struct table *table, bool *has_store)
{
	struct mapping live;
	bool known = mapper_read(cache->kernel_name, &live);

	*has_store = known && mapping_is_cache(&live, table);
	known = known && (*has_store || mapping_is_origin(&live, table) ||
			  failed("%s has a table that refetchctl did not give it; 'dmsetup table' shows it",
				 cache->name));
	mapping_destroy(&live);
	return known;
}

/* The module cannot refuse a table of another target, so this looks for itself. */
static bool swap_to_origin(const struct changeover *change)
{
	struct table live;
	bool has_store;

	if (!read_live(change->cache, &live, &has_store))
		return false;
	if (!has_store)
		return true;
	if (live.kind == RF_STORE_DEVICE && !swap_to_interim(change))
		return false;
	return swap_to(change, mapping_of_origin(&live));
}

static bool was_killed(void)
{
	struct table before;

	return intent_was_table(&before) || intent_was(NO_SETTINGS);
}

/* Undoes what a killed command has left half done, and refuses what others have. */
static bool settle(struct changeover *change)
{
	const struct cache *cache = change->cache;
	struct mapper_device now;

	if (!mapper_describe(cache->kernel_name, &now))
		return failed("%s has been removed meanwhile", cache->name);
	if (now.suspended && !was_killed())
		return failed(IS_SUSPENDED, cache->name);
	if (now.has_loaded_table && !was_killed())
		return failed(HAS_LOADED_TABLE, cache->name);
	if (now.has_loaded_table && !mapper_unload(cache->kernel_name))
		return false;
	if (!read_live(cache, &change->live, &change->has_store))
		return false;
	return !now.suspended ||
	       (swap_to_interim(change) && read_live(cache, &change->live, &change->has_store));
}

static void recall_settings(struct changeover *change)
{
	struct table before;

	change->wanted = change->live;
	change->has_settings = change->has_store;
	if (intent_was_table(&before) && !strcmp(before.origin, change->live.origin)) {
		change->wanted.settings = before.settings;
		memcpy(change->wanted.other_keys, before.other_keys, sizeof(before.other_keys));
		change->has_settings = true;
	} else {
		before = change->live;
	}
	settings_unset(&change->wanted.settings, "allow_writeback");
	if (change->has_settings && before.kind == RF_STORE_DEVICE)
		change->old_store = device_name(before.store);
}

static bool examine_origin(struct changeover *change)
{
	char *path = device_of_word(change->live.origin);
	bool found = device_examine_in_use(&change->origin, path);

	free(path);
	return found;
}

bool changeover_begin(struct changeover *change, struct cache *cache, bool dry_run)
{
	*change = (struct changeover){ .cache = cache };
	if (!dry_run)
		intent_lock(cache->name);
	if (!lvm_lock(cache->kernel_name))
		return false;
	cache_refresh(cache);
	if (cache->presence > CACHE_ABSENT)
		cache_open(cache, cache->name);
	if (!mapper_can_suspend(cache->kernel_name) || !settle(change))
		return false;
	cache_refresh(cache);
	recall_settings(change);
	return examine_origin(change);
}

void changeover_end(struct changeover *change)
{
	lvm_unlock();
	free(change->old_store);
	free(change->store.device.path);
	free(change->origin.path);
}

static bool was_writeback(const struct changeover *change)
{
	return change->has_store && settings_writeback(&change->live.settings);
}

static bool make_origin_complete(const struct changeover *change)
{
	const struct cache *cache = change->cache;

	if (!change->has_store)
		return true;
	if (was_writeback(change) && !mapper_tell(cache->kernel_name, "mode writethrough"))
		return false;
	for (int tries = 0; tries < DRAIN_TRIES && cache_number(cache, "stats/dirty_blocks"); tries++)
		if (!drain(cache))
			return false;
	return true;
}

static bool same_store(const struct table *a, const struct table *b)
{
	return a->kind == b->kind && !strcmp(a->store, b->store);
}

/*
 * After a failure. Without @may_restart, a cache that has been stopped is not started
 * again. The note stays while the device lacks settings that it has.
 */
static void go_back(const struct changeover *change, bool may_restart)
{
	const struct cache *cache = change->cache;
	bool has_store, restored;
	struct table now;

	if (!read_live(cache, &now, &has_store))
		return;
	if (!change->has_store)
		restored = swap_to_origin(change);
	else if (has_store && same_store(&now, &change->live))
		restored = !was_writeback(change) || mapper_tell(cache->kernel_name, "mode writeback");
	else
		restored = may_restart && swap_to(change, mapping_of_cache(&change->live));
	if (restored && !was_killed())
		intent_clear();
	if (!restored && has_store && now.kind == RF_STORE_VIRTUAL && swap_to_origin(change))
		print_error("%s works, and its origin has all the data, but it has no store", cache->name);
}

/* A note that is there already has the settings from before the first attempt. */
static void note_settings(const struct changeover *change)
{
	struct table before;

	catch_interrupts();
	if (change->has_store &&
	    !(intent_was_table(&before) && !strcmp(before.origin, change->live.origin)))
		intent_record_table(&change->live);
	else if (!change->has_settings)
		intent_record(NO_SETTINGS);
}

bool changeover_to_none(struct changeover *change)
{
	note_settings(change);
	if (make_origin_complete(change) && swap_to_origin(change))
		return true;
	go_back(change, true);
	return false;
}

static bool is_live_store(const struct changeover *change, const struct recipe *recipe)
{
	char *path, *node;
	bool same;

	if (!change->has_store || change->live.kind != RF_STORE_DEVICE || recipe->kind != RF_STORE_DEVICE)
		return false;
	path = device_path(recipe->store);
	node = device_node(device_number(change->live.store));
	same = offline_same(path, node);
	free(node);
	free(path);
	return same;
}

static bool check_settings(struct changeover *change, const struct recipe *recipe)
{
	struct table *wanted = &change->wanted;
	const char *id = settings_get(&wanted->settings, "origin_id");
	char *complaint = change->cache->attached ? recipe_check_attached(&wanted->settings) : NULL;

	if (!passes(complaint ?: hazard_of_durability(change->origin.path, change->cache,
						      &wanted->settings, recipe->accepted)))
		return false;
	return change->cache->attached ||
	       (*id && !strcmp(id, settings_get(&change->live.settings, "origin_id"))) ||
	       identify_origin(wanted, &change->origin);
}

static bool check_free_store(struct changeover *change, const struct recipe *recipe)
{
	free(change->store.device.path);
	change->store.device.path = NULL;
	return store_check(&change->store, recipe, &change->wanted, &change->origin) == ASSEMBLED;
}

static bool check_store(struct changeover *change, const struct recipe *recipe)
{
	if (!is_live_store(change, recipe))
		return store_is_apart(recipe) && check_free_store(change, recipe);
	return store_check_own(&change->store, recipe, &change->wanted, &change->origin);
}

static bool start_store(const struct changeover *change)
{
	struct table first = change->wanted;
	struct wipe wipe;
	bool started;

	settings_end_durability(&first.settings);
	started = wipe_begin(&wipe, &change->store) && swap_to(change, mapping_of_cache(&first));
	wipe_end(&wipe, started);
	return started;
}

static bool replace_store(struct changeover *change, const struct recipe *recipe)
{
	bool again = is_live_store(change, recipe);

	note_settings(change);
	if (!make_origin_complete(change) ||
	    (again && !(swap_to_interim(change) && check_free_store(change, recipe))) ||
	    !start_store(change)) {
		go_back(change, !again);
		return false;
	}
	if (change->cache->attached)
		attach_record_write(change->cache->kernel_name, change->cache->uuid, &change->wanted);
	return true;
}

bool changeover_to_store(struct changeover *change, const struct recipe *recipe, bool cold)
{
	const struct cache *cache = change->cache;
	bool warm = !cold && change->has_store && hot_can_restore(cache), done;
	struct state state = { };
	uint64_t blocks = 0;

	done = (!warm || hot_collect(cache, &state, &blocks)) && replace_store(change, recipe);
	if (done && blocks && hot_can_restore(cache) && !hot_restore(cache, &state, &blocks))
		print_warning("%s has its new store, but starts empty", cache->name);
	state_destroy(&state);
	return done;
}

bool changeover_is_return(const struct changeover *change, const struct recipe *recipe)
{
	uint64_t dirty;

	if (!change->has_store || change->live.kind != RF_STORE_DEVICE || recipe->kind != RF_STORE_DEVICE ||
	    !cache_number(change->cache, "stats/dirty_blocks"))
		return false;
	if (device_sectors(device_number(change->live.store)) && cache_reads_as(change->cache, "state", "ok"))
		return false;
	dirty = survey_dirty_blocks_on(recipe->store);
	return dirty && dirty != DIRTY_UNKNOWN;
}

bool changeover_check(struct changeover *change, struct recipe *recipe)
{
	recipe->origin = change->origin.path;
	return check_settings(change, recipe) && check_store(change, recipe) && mapper_has_target();
}

bool changeover_finish(struct changeover *change)
{
	if (!settings_durable(&change->wanted.settings) || swap_to(change, mapping_of_cache(&change->wanted)))
		return true;
	go_back(change, false);
	return false;
}
