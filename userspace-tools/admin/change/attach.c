// SPDX-License-Identifier: GPL-2.0-only
/* The steps of attach and detach, and the devices that they refuse. */
#include "admin/change/attach.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "admin/change/erase.h"
#include "admin/check/hazards.h"
#include "admin/check/overlap.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "util/message.h"
#include "util/system.h"

/* The kernel removes a hidden origin from a work queue, and udev may have it open before. */
#define REMOVAL_TRIES 500
#define REMOVAL_PAUSE 0.01

/* LVM keeps some devices inside another volume, as it does the "-real" of a snapshot. */
static bool lvm_is_internal(const char *uuid)
{
	return uuid_has_prefix(uuid, LVM_UUID_PREFIX) && strchr(uuid + strlen(LVM_UUID_PREFIX), '-');
}

/* Whether @mapping lies wholly on a hidden origin, with or without a store. */
static bool lies_on_hidden(const struct mapping *mapping, struct mapper_device *hidden)
{
	struct table table;

	return (mapping_is_cache(mapping, &table) || mapping_is_origin(mapping, &table)) &&
	       mapper_describe_number(device_number(table.origin), hidden) &&
	       uuid_has_prefix(hidden->uuid, HIDDEN_UUID_PREFIX);
}

static bool find_hidden(const struct cache *device, struct mapper_device *hidden)
{
	struct mapping live;
	bool found = mapper_read(device->kernel_name, &live) && lies_on_hidden(&live, hidden);

	mapping_destroy(&live);
	return found;
}

static bool remove_hidden(const struct mapper_device *hidden)
{
	struct mapper_device now;

	if (!mapper_remove_when_closed(hidden))
		return false;
	for (int tries = 0; mapper_describe(hidden->name, &now); tries++) {
		if (tries == REMOVAL_TRIES)
			return failed("%s is still open, and goes when it is closed; 'fuser -v /dev/dm-%u' shows by what",
				      hidden->name, minor(hidden->number));
		sleep_seconds(REMOVAL_PAUSE);
	}
	mapper_mend_node(hidden->name);
	return true;
}

/* For a device that has its own table. */
static bool remove_leftover(const struct cache *device)
{
	char *name = xasprintf("%s" HIDDEN_NAME_SUFFIX, device->kernel_name);
	struct mapper_device hidden;
	bool removed = true;

	if (strlen(name) < NAME_SIZE && !mapper_describe(name, &hidden))
		mapper_mend_node(name);
	else if (strlen(name) < NAME_SIZE && uuid_has_prefix(hidden.uuid, HIDDEN_UUID_PREFIX))
		removed = remove_hidden(&hidden);
	free(name);
	return removed;
}

/* A killed attach leaves a cache loaded, and a killed detach the device's own table. */
static bool loaded_table_is_ours(const struct cache *device)
{
	struct mapping loaded, own = { };
	struct mapper_device hidden;
	bool ours = mapper_read_loaded(device->kernel_name, &loaded) &&
		    (lies_on_hidden(&loaded, &hidden) ||
		     (find_hidden(device, &hidden) && mapper_read(hidden.name, &own) &&
		      mapping_equal(&loaded, &own)));

	mapping_destroy(&own);
	mapping_destroy(&loaded);
	return ours;
}

/* Only a hand-made table can have an origin_id, and so dirty blocks. */
static bool has_every_write(const struct cache *device)
{
	struct table table;

	return !mapper_find_table(device->kernel_name, &table) ||
	       !*settings_get(&table.settings, "origin_id") ||
	       failed("%s has been reloaded with an origin_id, and may have dirty blocks; reload it without one first",
		      device->name);
}

static bool restore_own_table(const struct cache *device, const struct mapper_device *hidden)
{
	struct mapping own = { };
	bool restored = has_every_write(device) && mapper_read(hidden->name, &own) &&
			mapper_load(device->kernel_name, &own) &&
			mapper_switch(device->kernel_name, &own);

	mapping_destroy(&own);
	return restored && remove_hidden(hidden);
}

/* Undoes what a killed command has left half done, and refuses what others have. */
static bool settle(struct cache *device, bool dry_run)
{
	struct mapper_device now, hidden;

	if (!mapper_describe(device->kernel_name, &now) || !now.has_table)
		return failed("%s has no table; 'dmsetup info' says more", device->name);
	if (now.has_loaded_table && !loaded_table_is_ours(device))
		return failed(HAS_LOADED_TABLE, device->name);
	if (now.suspended && !(intent_is_noted() && find_hidden(device, &hidden)))
		return failed(IS_SUSPENDED, device->name);
	if (now.suspended && !restore_own_table(device, &hidden))
		return false;
	if (!now.suspended && now.has_loaded_table && !dry_run && !mapper_unload(device->kernel_name))
		return false;
	cache_refresh(device);
	return true;
}

/* The first device that a target's arguments name. Free it. */
static char *device_beneath(const char *arguments)
{
	while (*arguments && !device_number(arguments)) {
		arguments += strcspn(arguments, " ");
		arguments += strspn(arguments, " ");
	}
	return device_name(arguments);
}

static bool can_exist_twice(const struct cache *device, const struct mapper_target *target)
{
	char *beneath;

	if (!strcmp(target->type, "linear") || !strcmp(target->type, "striped"))
		return true;
	if (strcmp(target->type, "crypt") != 0)
		return failed("%s has a %s target, and only linear and striped ones can be cached in place; use 'refetchctl create' on it",
			      device->name, target->type);
	beneath = device_beneath(target->arguments);
	print_error("%s has a crypt target, which cannot be cached in place; attach the device beneath it, %s",
		    device->name, beneath);
	free(beneath);
	return false;
}

static bool may_attach(const struct cache *device, const struct mapping *own)
{
	if (uuid_has_prefix(device->uuid, HIDDEN_UUID_PREFIX) || lvm_is_internal(device->uuid))
		return failed("%s is a hidden part of another device; attach that one", device->name);
	if (device->presence < CACHE_DETACHED)
		return failed("%s is a cached device already; 'refetchctl store' gives it another store",
			      device->name);
	if (strlen(device->kernel_name) + strlen(HIDDEN_NAME_SUFFIX) >= NAME_SIZE)
		return failed("the name %s is too long to be extended; rename the device", device->name);
	for (size_t i = 0; i < own->count; i++)
		if (!can_exist_twice(device, &own->targets[i]))
			return false;
	return true;
}

/* LVM and md read every device themselves, and would find the hidden origin too. */
static bool is_no_member(const char *path)
{
	const char *member = member_on(path);

	return !member || failed("%s holds %s, which would be seen twice; " MEMBER_WAY_OUT, path, member);
}

static bool create_hidden(const struct cache *device, const struct mapping *own,
			  struct mapper_device *hidden)
{
	char *name = xasprintf("%s" HIDDEN_NAME_SUFFIX, device->kernel_name);
	char *uuid = xasprintf(HIDDEN_UUID_PREFIX "%s", device->kernel_name);
	bool created = mapper_create_hidden(name, uuid, own) && mapper_describe(name, hidden);

	free(uuid);
	free(name);
	return created;
}

/* Only the loaded table keeps the hidden origin open, so its removal is asked for after that. */
static bool swap_in(const struct cache *device, const struct mapping *own, struct table *table)
{
	struct mapper_device hidden;
	struct mapping cached;
	bool swapped;

	if (!create_hidden(device, own, &hidden))
		return false;
	snprintf(table->origin, sizeof(table->origin), "%u:%u", major(hidden.number),
		 minor(hidden.number));
	cached = mapping_of_cache(table);
	swapped = mapper_load(device->kernel_name, &cached);
	if (swapped && !mapper_remove_when_closed(&hidden)) {
		mapper_unload(device->kernel_name);
		swapped = false;
	}
	swapped = swapped && mapper_switch(device->kernel_name, own);
	if (!swapped)
		remove_hidden(&hidden);
	mapping_destroy(&cached);
	return swapped;
}

/* Every check has passed before this, the first step that changes anything. */
static bool put_in_place(const struct cache *device, const struct mapping *own, struct table *table,
			 const struct checked_store *store)
{
	struct wipe wipe;
	bool done;

	catch_interrupts();
	if (!remove_leftover(device))
		return false;
	done = wipe_begin(&wipe, store) && swap_in(device, own, table);
	wipe_end(&wipe, done);
	/* The module has formatted the device, which udev cannot notice. */
	if (done && store->device.path)
		device_announce(store->device.number);
	return done;
}

/* A store that served this device under "create" is still its own, so the check goes by that id. */
static enum assembly check_store(struct checked_store *store, const struct recipe *recipe,
				 struct table *table, const struct block_device *origin)
{
	enum assembly result;

	identify_origin(table, origin);
	result = store_check(store, recipe, table, origin);
	settings_unset(&table->settings, "origin_id");
	return result;
}

static enum assembly attach_new(const struct cache *device, const struct recipe *recipe,
				struct table *table)
{
	struct block_device origin = { };
	struct checked_store store = { };
	enum assembly result = REFUSED;
	struct mapping own;

	if (mapper_read(device->kernel_name, &own) && may_attach(device, &own) &&
	    store_is_apart(recipe) && device_examine_in_use(&origin, recipe->origin) &&
	    is_no_member(origin.path) &&
	    apart_from_other_users(origin.path, origin.number, own.read_only)) {
		table->sectors = origin.sectors;
		table->read_only = own.read_only;
		memcpy(table->origin, origin.word, sizeof(table->origin));
		result = passes(hazard_of_attaching(origin.path, origin.number, recipe->accepted)) ?
				 check_store(&store, recipe, table, &origin) : NO_STORE;
	}
	if (result == ASSEMBLED &&
	    !(mapper_has_target() && (recipe->dry_run || put_in_place(device, &own, table, &store))))
		result = store.if_unused;
	free(store.device.path);
	free(origin.path);
	mapping_destroy(&own);
	return result;
}

/* Completes @recipe and @table from the record. @store_path is then to be freed. */
static bool recall(const struct cache *device, struct recipe *recipe, struct table *table,
		   char **store_path)
{
	if (!attach_record_read(device->kernel_name, device->uuid, table))
		return failed("say where to cache %s: --ram SIZE, --cache DEVICE or --virtual SIZE",
			      device->name);
	*store_path = device_of_word(table->store);
	recipe->accepted |= risks_recall(device->name);
	recipe->kind = table->kind;
	recipe->store = *store_path;
	recipe->size = (struct size){ .bytes = table->store_bytes };
	return true;
}

/* The record is written last, so the killed run may not have got to it. */
static bool adopt_running(const struct cache *device, const struct recipe *recipe,
			  struct table *table)
{
	if (!cache_get_table(device, table))
		return false;
	if (recipe->kind == RF_STORE_DEVICE)
		table_name_store(table, recipe->store);
	return true;
}

static enum assembly attach_settled(const struct cache *device, const struct recipe *recipe,
				    struct table *table)
{
	char *text = recipe_describe(recipe);
	enum assembly result;

	if (device->attached && device->presence == CACHE_RUNNING && intent_was(text)) {
		result = adopt_running(device, recipe, table) ? ASSEMBLED : REFUSED;
	} else {
		if (!recipe->dry_run && device->presence >= CACHE_DETACHED)
			intent_record(text);
		result = attach_new(device, recipe, table);
		if (result != ASSEMBLED && !recipe->dry_run && device->presence >= CACHE_DETACHED)
			intent_clear();
	}
	if (result == ASSEMBLED && !recipe->dry_run) {
		attach_record_write(device->kernel_name, device->uuid, table);
		risks_remember(device->name, recipe->accepted);
	}
	free(text);
	return result;
}

enum assembly attach(struct cache *device, const struct recipe *asked, struct table *table)
{
	char *path = cache_path(device), *store_path = NULL;
	enum assembly result = REFUSED;
	struct recipe recipe = *asked;

	*table = (struct table){ };
	recipe.origin = path;
	if (!recipe.dry_run)
		intent_lock(device->name);
	if (lvm_lock(device->kernel_name) && settle(device, recipe.dry_run) &&
	    (recipe.store || recall(device, &recipe, table, &store_path))) {
		settings_overlay(&table->settings, &recipe.settings);
		result = attach_settled(device, &recipe, table);
	}
	lvm_unlock();
	free(store_path);
	free(path);
	return result;
}

static bool detach_settled(const struct cache *device)
{
	struct mapper_device hidden;

	if (find_hidden(device, &hidden))
		return restore_own_table(device, &hidden);
	if (device->presence < CACHE_DETACHED)
		return failed("%s has a table that attach did not give it; 'dmsetup table' shows it",
			      device->name);
	return remove_leftover(device);
}

/* The cache device that is attached, or was when LVM dropped it, or NULL. Free it. */
static char *attached_store(const struct cache *device)
{
	struct table table;
	bool known = mapper_find_table(device->kernel_name, &table) ||
		     (device->presence == CACHE_DETACHED &&
		      attach_record_read(device->kernel_name, device->uuid, &table));

	return known && table.kind == RF_STORE_DEVICE ? device_of_word(table.store) : NULL;
}

/* The record goes last, so that a wipe that is cut short can find its device again. */
bool detach(struct cache *device, bool wipe)
{
	bool detached;
	char *store;

	if (!device->attached && device->presence != CACHE_FOREIGN)
		return failed("%s was created, not attached; take it away with 'refetchctl remove'",
			      device->name);
	warn_of_other_module();
	intent_lock(device->name);
	store = wipe ? attached_store(device) : NULL;
	if (wipe && !store)
		return failed(NOTHING_TO_WIPE, device->name);
	catch_interrupts();
	detached = lvm_lock(device->kernel_name) && settle(device, false) && detach_settled(device);
	lvm_unlock();
	detached = detached && (!wipe || erase_store(store));
	if (detached) {
		attach_record_remove(device->kernel_name, device->uuid);
		risks_remember(device->name, 0);
	}
	free(store);
	return detached;
}
