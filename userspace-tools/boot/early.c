// SPDX-License-Identifier: GPL-2.0-only
/* The checks of an early cache and of its line. Only early_complete() changes anything. */
#include "boot/early.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "admin/check/hazards.h"
#include "admin/check/layers.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/offline.h"
#include "boot/images.h"
#include "boot/links.h"
#include "util/message.h"
#include "util/system.h"

#define BOOT_ON_ORIGIN "/boot lies on its origin, which the boot loader reads and writes without the cache; " \
		       "move /boot to a partition of its own, or do without that setting"

bool early_cache(const struct tab *tab, const struct cache *cache)
{
	const struct tab_entry *entry = tab_find(tab, cache->name);

	return !cache->attached && cache->presence != CACHE_FOREIGN &&
	       ((entry && entry->initramfs) || device_holds(cache_device(cache), "/") ||
		device_holds(cache_device(cache), "/usr"));
}

static bool is_device(const char *path, const char *word)
{
	char *node = *word == '/' ? xstrdup(word) : device_node(device_number(word));
	bool same = offline_same(path, node);

	free(node);
	return same;
}

static bool line_names_table(const struct tab_entry *entry, const struct table *table)
{
	char *origin = origin_path(entry->recipe.origin), *store = device_path(entry->recipe.store);
	bool same = is_device(origin, table->origin) && is_device(store, table->store);

	free(store);
	free(origin);
	return same;
}

/* Only a mock of sysfs has running caches without a table. */
static bool line_names_cache(const struct tab_entry *entry, const struct cache *cache)
{
	struct table table;

	return mapper_find_table(cache->kernel_name, &table) ? line_names_table(entry, &table) :
							       !sysfs_is_live();
}

bool early_line_matches(const struct tab_entry *entry, const struct cache *cache)
{
	return entry && !entry->complaint && entry->initramfs && line_names_cache(entry, cache);
}

static char *check_next_boot(const struct tab *tab, const struct cache *cache, const char *durable,
			     const struct table *next)
{
	const struct tab_entry *entry = tab_find(tab, cache->name);

	if (!entry || entry->complaint || !entry->initramfs)
		return xasprintf("the next boot would mount the bare origin; give it a good line in %s with the options initramfs,%s, and run 'update-initramfs -u -k all'",
				 tab->path, durable);
	if (!settings_durable(&entry->recipe.settings))
		return xasprintf("the initramfs would go on without the cache device; add %s to %s:%u, and run 'update-initramfs -u -k all'",
				 durable, tab->path, entry->line);
	if (!(next ? line_names_table(entry, next) : line_names_cache(entry, cache)))
		return xasprintf("%s:%u names other devices; correct it, and run 'update-initramfs -u -k all'",
				 tab->path, entry->line);
	return images_check(&entry->recipe);
}

bool early_allows(const struct tab *tab, const struct cache *cache, const struct settings *settings,
		  const struct table *next)
{
	const char *durable = settings_durable(settings);
	char *complaint = NULL;
	bool allowed;

	if (durable && images_lie_on(cache_device(cache)))
		complaint = xstrdup(BOOT_ON_ORIGIN);
	else if (durable && early_cache(tab, cache))
		complaint = check_next_boot(tab, cache, durable, next);
	allowed = !complaint || failed("%s cannot have %s: %s", cache->name, durable, complaint);
	free(complaint);
	return allowed;
}

/* Only a new table can turn persist on. */
static bool start_persisting(const struct cache *cache)
{
	struct table table;

	if (!mapper_get_table(cache->kernel_name, &table))
		return false;
	if (!strcmp(settings_get(&table.settings, "persist"), "1"))
		return true;
	free(settings_set(&table.settings, "persist", "1"));
	return mapper_reload(cache->kernel_name, &table);
}

bool early_complete(const struct tab *tab, const struct tab_entry *entry, const struct cache *cache)
{
	const struct settings *settings = &entry->recipe.settings;

	if (!settings_durable(settings))
		return true;
	intent_lock(cache->name);
	if (!passes(hazard_of_change(cache, settings, tab_cache_accepts(tab, cache->name))) ||
	    !early_allows(tab, cache, settings, NULL))
		return false;
	if (!strcmp(settings_get(settings, "persist"), "1") && !start_persisting(cache))
		return false;
	return !settings_writeback(settings) || passes(cache_set_mode(cache, "writeback"));
}

/* The initramfs starts its caches before it opens LUKS. */
static char *check_device(const char *spec, const char *path)
{
	struct layers layers;
	struct stat status;
	bool encrypted;

	if (stat(path, &status))
		return xasprintf("%s is not there; correct the line, or connect the device", spec);
	layers_of_path(&layers, path);
	encrypted = layers.encrypted;
	layers_destroy(&layers);
	return encrypted ? xasprintf("%s lies on dm-crypt, which the initramfs opens only after its caches; name the device beneath LUKS",
				     spec) : NULL;
}

static char *check_origin(const struct recipe *recipe)
{
	char *path = origin_path(recipe->origin), *complaint = check_device(recipe->origin, path);
	struct stat status;
	bool holds_boot = !complaint && !stat(path, &status) && images_lie_on(status.st_rdev);

	if (holds_boot && settings_writeback(&recipe->settings))
		complaint = xasprintf("%s cannot have mode=writeback: " BOOT_ON_ORIGIN, recipe->name);
	else if (holds_boot)
		print_warning("/boot lies on the origin of %s, and grub-install cannot see the disk beneath a cache; move /boot to a partition of its own",
			      recipe->name);
	free(path);
	return complaint;
}

static char *check_content(const char *spec, const char *path)
{
	char *content = device_content(path), *complaint = NULL;
	struct stat status;

	if (content)
		complaint = xasprintf("%s holds %s; name another cache device, or erase this one",
				      spec, content);
	else if (!stat(path, &status) && S_ISBLK(status.st_mode) &&
		 survey_dirty_blocks(status.st_rdev) == DIRTY_UNKNOWN)
		complaint = xasprintf("%s is in use, or is neither blank nor a cache; 'refetchctl check' says which",
				      spec);
	free(content);
	return complaint;
}

static bool is_running(const struct tab_entry *entry)
{
	struct cache cache;

	return caches_are_visible() && cache_lookup(&cache, entry->recipe.name) &&
	       early_line_matches(entry, &cache);
}

static char *check_store(const struct tab_entry *entry)
{
	const struct recipe *recipe = &entry->recipe;
	char *path = device_path(recipe->store), *complaint = check_device(recipe->store, path);

	if (!complaint && !is_running(entry))
		complaint = check_content(recipe->store, path);
	free(path);
	return complaint;
}

bool early_line_can_start(const struct tab *tab, const struct tab_entry *entry)
{
	char *complaint = check_origin(&entry->recipe);
	bool fatal = complaint || settings_durable(&entry->recipe.settings), good;

	if (!complaint && entry->recipe.kind == RF_STORE_DEVICE)
		complaint = check_store(entry);
	if (complaint && !fatal)
		print_warning("%s:%u: %s; until then, %s starts without its cache", tab->path,
			      entry->line, complaint, entry->recipe.name);
	good = !complaint || !fatal || failed("%s:%u: %s", tab->path, entry->line, complaint);
	free(complaint);
	return good;
}
