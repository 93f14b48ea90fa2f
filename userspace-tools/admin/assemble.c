// SPDX-License-Identifier: GPL-2.0-only
/* Checks both devices, and only then writes anything. */
#include "admin/assemble.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/mapper.h"
#include "admin/wipe.h"
#include "offline/device.h"
#include "offline/identity.h"
#include "util/alloc.h"
#include "util/interrupt.h"

#define ROUNDING 4096

enum finding {
	USABLE,	 /* blank, or this origin's cache */
	TAKEN,	 /* by something that --force may overwrite */
	UNKNOWN, /* likewise, but it may hold this origin's dirty blocks */
};

struct store_survey {
	enum finding finding;
	bool dirty;
	char *content; /* unless usable */
};

char *recipe_check(const struct recipe *recipe)
{
	const char *cause = name_check(recipe->name), *durable = settings_durable(&recipe->settings);

	if (cause)
		return xasprintf("'%s' %s", recipe->name, cause);
	if (durable && recipe->kind != STORE_DEVICE)
		return xasprintf("%s needs a cache device; a %s cache does not outlast a power cut",
				 durable, recipe->kind == STORE_RAM ? "RAM" : "virtual");
	return NULL;
}

uint64_t store_bytes(const struct table *table, struct size size)
{
	uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	uint64_t whole = table->kind == STORE_RAM ? memory : table->sectors * SECTOR_BYTES;
	uint64_t bytes = size_in_bytes(size, whole);

	return bytes < ROUNDING ? bytes : bytes - bytes % ROUNDING;
}

static bool identify(struct table *table, const struct block_device *origin)
{
	const char *given = settings_get(&table->settings, "origin_id");
	char *id = identity_of(origin->number);
	bool good = true;

	if (*given && identity_is_derived(given) && strcmp(given, id ?: "") != 0)
		good = failed("%s is not the origin %s, but %s; have the disks changed names?",
			      origin->path, given, id ?: "a device without an id");
	else if (!*given && id)
		free(settings_set(&table->settings, "origin_id", id));
	if (good && !*given && settings_durable(&table->settings))
		good = failed("%s needs a stable name for the origin, and %s has no WWID, serial number or UUID; choose one with origin_id=NAME",
			      settings_durable(&table->settings), origin->path);
	free(id);
	return good;
}

static bool take_origin(const struct recipe *recipe, struct table *table)
{
	struct block_device origin = { };
	bool good = device_examine(&origin, recipe->origin) && identify(table, &origin);

	memcpy(table->origin, origin.word, sizeof(table->origin));
	table->sectors = origin.sectors;
	table->read_only = recipe->read_only || origin.read_only;
	free(origin.path);
	return good;
}

static struct store_survey survey_store(const char *path, const char *origin_id)
{
	struct store_survey survey = { .finding = TAKEN };
	struct offline_device device;
	struct rf_volume volume;
	struct rf_why why;
	int err;

	offline_open(&device, path, O_RDONLY);
	offline_init_volume(&volume, &device);
	err = rf_volume_read(&volume, &why);
	if (err == -EEXIST || (!err && !volume.super.good_copies)) {
		survey.content = device_content(path) ?: err ? xstrdup("data of some kind") : NULL;
	} else if (err) {
		survey.finding = UNKNOWN;
		survey.content = xasprintf("metadata that cannot be used (%s)", why.text);
	} else {
		survey.dirty = volume.census.nr_dirty;
		if (*volume.super.origin_id && strcmp(volume.super.origin_id, origin_id) != 0)
			survey.content = xasprintf("the cache of another origin, %s",
						   volume.super.origin_id);
	}
	if (!survey.content)
		survey.finding = USABLE;
	rf_volume_destroy(&volume);
	offline_close(&device);
	return survey;
}

static bool may_use(const struct recipe *recipe, const char *path, const struct store_survey *survey)
{
	if (survey->finding == USABLE)
		return true;
	if (survey->dirty)
		return failed("%s holds %s, with dirty blocks; write them there with 'refetchctl recover'",
			      path, survey->content);
	return recipe->force || failed("%s holds %s; use 'create --force' to overwrite it", path,
				       survey->content);
}

static bool create_device(const struct recipe *recipe, const struct table *table,
			  const char *path_to_wipe)
{
	struct wipe wipe;
	bool created;

	if (recipe->dry_run)
		return true;
	if (!mapper_has_target())
		return false;
	/* It takes three requests to make a device, and half of one is of no use. */
	catch_interrupts();
	if (!path_to_wipe)
		return mapper_create(recipe->name, table);
	created = wipe_begin(&wipe, path_to_wipe) && mapper_create(recipe->name, table);
	wipe_end(&wipe, created);
	return created;
}

static enum assembly assemble_on(const struct recipe *recipe, struct table *table,
				 const struct block_device *store)
{
	struct store_survey survey =
		survey_store(store->path, settings_get(&table->settings, "origin_id"));
	enum assembly result = survey.dirty || survey.finding == UNKNOWN ? REFUSED : NO_STORE;

	memcpy(table->store, store->word, sizeof(table->store));
	if (may_use(recipe, store->path, &survey) &&
	    create_device(recipe, table, survey.finding == USABLE ? NULL : store->path))
		result = ASSEMBLED;
	free(survey.content);
	return result;
}

static enum assembly assemble_on_device(const struct recipe *recipe, struct table *table)
{
	char *origin = device_path(recipe->origin);
	struct block_device store = { };
	enum assembly result = REFUSED;

	if (!device_examine(&store, recipe->store))
		result = NO_STORE;
	else if (offline_same(origin, store.path))
		print_error("%s is the origin itself; name another device for the cache", store.path);
	else
		result = assemble_on(recipe, table, &store);
	free(store.path);
	free(origin);
	return result;
}

enum assembly assemble(const struct recipe *recipe, struct table *table)
{
	struct cache other;

	*table = (struct table){ .kind = recipe->kind, .settings = recipe->settings };
	if (cache_lookup(&other, recipe->name)) {
		print_error("/dev/mapper/%s exists; remove it, or choose another name",
			    other.kernel_name);
		return REFUSED;
	}
	if (!take_origin(recipe, table))
		return REFUSED;
	if (recipe->kind == STORE_DEVICE)
		return assemble_on_device(recipe, table);
	table->store_bytes = store_bytes(table, recipe->size);
	return create_device(recipe, table, NULL) ? ASSEMBLED : NO_STORE;
}
