// SPDX-License-Identifier: GPL-2.0-only
/* Checks both devices, and only then writes anything. */
#include "admin/assemble.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/erase.h"
#include "admin/hazards.h"
#include "admin/intent.h"
#include "admin/overlap.h"
#include "admin/partitions.h"
#include "admin/recovery.h"
#include "admin/takedown.h"
#include "admin/wipe.h"
#include "util/message.h"
#include "util/system.h"

static bool take_origin(const struct recipe *recipe, struct table *table,
			struct block_device *origin)
{
	if (!device_examine(origin, recipe->origin) ||
	    !passes(hazard_of_durability(origin->path, NULL, &table->settings, recipe->accepted)) ||
	    !identify_origin(table, origin))
		return false;
	memcpy(table->origin, origin->word, sizeof(table->origin));
	table->sectors = origin->sectors;
	table->read_only = recipe->read_only || origin->read_only;
	return apart_from_users(origin->path, table->read_only);
}

/* A discard waits until nothing can refuse the cache, and must end before that stores a block. */
static bool load_and_start(const struct recipe *recipe, const struct table *table,
			   const struct checked_store *store)
{
	if (!mapper_create(recipe->name, table))
		return false;
	if (recipe->discard && store->device.path && !store->keeps_blocks)
		discard_slots(store->device.path, &store->geometry);
	return mapper_start(recipe->name);
}

/* Every check has passed before this, the first step that changes anything. */
static bool create_device(const struct recipe *recipe, const struct table *table,
			  const struct checked_store *store)
{
	struct wipe wipe;
	bool created;
	char *text;

	if (recipe->dry_run)
		return geteuid() || mapper_has_target();
	if (!mapper_has_target())
		return false;
	text = recipe_describe(recipe);
	intent_record(text);
	free(text);
	risks_remember(recipe->name, recipe->accepted);
	/* It takes three requests to make a device, and half of one is of no use. */
	catch_interrupts();
	created = (!store->foreign || wipe_begin(&wipe, &store->device)) &&
		  load_and_start(recipe, table, store);
	if (store->foreign)
		wipe_end(&wipe, created);
	if (!created)
		intent_clear();
	return created;
}

/*
 * The kernel looks for partitions in neither a partition nor a logical volume,
 * where a table is a virtual machine's. The origin is read where it is up to
 * date, so that the cache starts empty and counts from zero.
 */
static void add_partitions(const struct cache *cache, const char *origin)
{
	struct stat status;

	if (stat(origin, &status) || device_is_partition(status.st_rdev) ||
	    device_is_logical_volume(status.st_rdev))
		return;
	if (cache->presence == CACHE_RUNNING && cache_number(cache, "stats/dirty_blocks"))
		partitions_add(cache, cache_device(cache));
	else
		partitions_add(cache, status.st_rdev);
}

void assemble_finish(const struct recipe *recipe)
{
	char *origin = device_path(recipe->origin);
	struct cache cache;

	if (cache_lookup(&cache, recipe->name) && cache.presence != CACHE_SUSPENDED) {
		mapper_mend_node(cache.kernel_name);
		if (!recipe->no_partitions)
			add_partitions(&cache, origin);
	}
	free(origin);
}

bool assemble_bare(const struct recipe *recipe, const struct table *table)
{
	if (!mapper_create_bare(recipe->name, table))
		return false;
	assemble_finish(recipe);
	return true;
}

static bool was_killed(const struct recipe *recipe)
{
	char *text = recipe_describe(recipe);
	bool killed = intent_was(text);

	free(text);
	return killed;
}

static bool adopt_running(const struct cache *cache, struct table *table)
{
	if (!mapper_get_table(cache->kernel_name, table))
		return false;
	table->memory_bytes = cache_memory_bytes(cache, table);
	return true;
}

/* A device that maps nothing, or whose first resume failed, serves nobody. */
static bool remove_leftover(const struct recipe *recipe, const struct cache *other)
{
	struct remains remains;

	if (other->presence != CACHE_UNMAPPED &&
	    !(other->presence == CACHE_SUSPENDED && was_killed(recipe)))
		return failed("/dev/mapper/%s exists; remove it, or choose another name",
			      other->kernel_name);
	if (recipe->dry_run)
		return failed("/dev/mapper/%s maps nothing, and 'create' would replace it; remove it before a dry run",
			      other->kernel_name);
	return take_down(other, true, &remains);
}

static enum assembly do_without(const struct checked_store *store, const struct block_device *origin)
{
	if (store->keeps_blocks)
		recovery_release(store->device.path, origin->path);
	return RECOVERED;
}

/* The running system turns on what is held back here, once it has seen that this is safe. */
static enum assembly prepare_in_initramfs(struct table *table, const struct checked_store *store,
					  const struct block_device *origin)
{
	if (!mapper_has_target())
		return do_without(store, origin);
	if (!store->keeps_blocks)
		settings_unset(&table->settings, "persist");
	if (settings_writeback(&table->settings))
		settings_unset(&table->settings, "mode");
	return ASSEMBLED;
}

static enum assembly assemble_new(const struct recipe *recipe, struct table *table,
				  const struct last_check *last)
{
	struct block_device origin = { };
	struct checked_store store = { };
	enum assembly result = REFUSED;

	if (store_is_apart(recipe) && take_origin(recipe, table, &origin))
		result = store_check(&store, recipe, table, &origin);
	if (store.leaks && recipe->at_boot)
		result = do_without(&store, &origin);
	if (result == ASSEMBLED && last && !last->passes(last->context, table))
		result = REFUSED;
	if (result == ASSEMBLED && recipe->in_initramfs)
		result = prepare_in_initramfs(table, &store, &origin);
	if (result == ASSEMBLED && !create_device(recipe, table, &store))
		result = store.if_unused;
	free(store.device.path);
	free(origin.path);
	return result;
}

enum assembly assemble(const struct recipe *recipe, struct table *table, const struct last_check *last)
{
	enum assembly result;
	struct cache other;

	*table = (struct table){ .kind = recipe->kind, .settings = recipe->settings };
	if (!recipe->dry_run)
		intent_lock(recipe->name);
	if (!cache_lookup(&other, recipe->name))
		result = assemble_new(recipe, table, last);
	else if (other.presence == CACHE_RUNNING && was_killed(recipe))
		result = adopt_running(&other, table) ? ASSEMBLED : REFUSED;
	else
		result = remove_leftover(recipe, &other) ? assemble_new(recipe, table, last) : REFUSED;
	if (result == ASSEMBLED && !recipe->dry_run)
		assemble_finish(recipe);
	return result;
}
