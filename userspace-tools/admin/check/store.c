// SPDX-License-Identifier: GPL-2.0-only
/* Reads a cache device with the module's own code, and sizes the cache that it would hold. */
#include "admin/check/store.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/log2.h>
#include <stdlib.h>
#include <string.h>

#include "admin/check/hazards.h"
#include "admin/check/overlap.h"
#include "admin/check/preflight.h"
#include "admin/offline.h"
#include "util/message.h"
#include "util/system.h"
#include "util/units.h"

enum finding {
	USABLE,	 /* blank, or this origin's cache */
	TAKEN,	 /* by something that --force may overwrite */
	UNKNOWN, /* likewise, but it may hold this origin's dirty blocks */
};

struct store_survey {
	enum finding finding;
	bool dirty, saved;
	char *content;	 /* unless usable */
	char *complaint; /* why the target would refuse it, whatever it holds */
	struct rf_geometry geometry;
	bool any_line; /* neither the settings nor the device have fixed the geometry's */
};

/* Lays the device out as the target would. @volume is NULL if its content is to go. */
static void plan_store(struct store_survey *survey, const struct rf_disk *disk,
		       const struct rf_volume *volume, const struct table *table)
{
	uint32_t line_size = settings_line_size(&table->settings);
	uint32_t block_size = settings_block_size(&table->settings);
	struct rf_use use = {
		.any_line = line_size == RF_LINE_AUTO,
		.origin_id = settings_get(&table->settings, "origin_id"),
		.origin_sectors = table->sectors,
	};
	struct rf_why why;
	int err = rf_geometry_plan(&use.geometry, disk, block_size, &why);

	if (line_size > block_size)
		use.geometry.line_shift = ilog2(line_size / block_size);
	if (err || (volume && rf_volume_match(volume, &use, &why)))
		survey->complaint = xstrdup(why.text);
	else if (survey->dirty && table->read_only)
		survey->complaint = xasprintf("%s holds dirty blocks, which a read-only device cannot take; create it writable, or run 'refetchctl recover'",
					      disk->name);
	survey->geometry = use.geometry;
	survey->any_line = use.any_line;
}

static char *check_dirty_blocks(struct rf_volume *volume, const struct block_device *origin)
{
	struct offline_device device;
	char *complaint;

	if (origin->in_use)
		return xasprintf("%s holds dirty blocks of %s, which has been in use without them; see 'refetchctl recover' and 'refetchctl abandon'",
				 volume->disk->name, origin->path);
	offline_open(&device, origin->path, O_RDONLY);
	complaint = offline_origin_complaint(volume, &device);
	offline_close(&device);
	return complaint;
}

static struct store_survey survey_store(const char *path, const struct block_device *origin,
					const struct table *table)
{
	const char *origin_id = settings_get(&table->settings, "origin_id");
	struct store_survey survey = { .finding = TAKEN };
	struct offline_device device;
	struct rf_volume volume;
	struct rf_why why;
	int err;

	offline_open_volume(&volume, &device, path, O_RDONLY);
	err = rf_volume_read(&volume, &why);
	if (err == -EEXIST || (!err && !volume.super.good_copies)) {
		survey.content = device_content(path) ?: err ? xstrdup("data of some kind") : NULL;
	} else if (err) {
		survey.finding = UNKNOWN;
		survey.content = xasprintf("metadata that cannot be used (%s)", why.text);
	} else {
		survey.dirty = volume.census.nr_dirty;
		survey.saved = volume.census.nr_clean;
		if (*volume.super.origin_id && strcmp(volume.super.origin_id, origin_id) != 0)
			survey.content = xasprintf("the cache of another origin, %s",
						   volume.super.origin_id);
	}
	if (!survey.content)
		survey.finding = USABLE;
	plan_store(&survey, &device.disk, survey.content ? NULL : &volume, table);
	if (survey.dirty && !survey.content && !survey.complaint)
		survey.complaint = check_dirty_blocks(&volume, origin);
	offline_close_volume(&volume, &device);
	return survey;
}

static const char *forcing_command(const struct recipe *recipe, const struct block_device *origin)
{
	if (recipe->attach)
		return "attach";
	return origin->in_use ? "store" : "create";
}

static bool may_use(const struct recipe *recipe, const char *path, const struct store_survey *survey,
		    const struct block_device *origin)
{
	if (survey->finding == USABLE)
		return true;
	if (survey->dirty)
		return failed("%s holds %s, with dirty blocks; write them there with 'refetchctl recover', or give them up with 'refetchctl abandon %s'",
			      path, survey->content, path);
	return recipe->force || failed("%s holds %s; use '%s --force' to overwrite it%s", path,
				       survey->content, forcing_command(recipe, origin),
				       strstr(survey->content, "partition table") ?
					       " and destroy every partition, or name one of those" : "");
}

/* Overwriting a disk destroys its partitions, and one of those may be a cache with dirty blocks. */
static bool partitions_may_go(const struct block_device *device)
{
	dev_t *partitions;
	size_t count = device_partitions(device->number, &partitions);
	bool may_go = true;

	for (size_t i = 0; i < count && may_go; i++) {
		uint64_t dirty = survey_dirty_blocks(partitions[i]);
		char *name = device_name_of(partitions[i]);

		may_go = !dirty || dirty == DIRTY_UNKNOWN ||
			 failed("%s has the partition %s, a cache with dirty blocks; write them to their origin with 'refetchctl recover', or give them up with 'refetchctl abandon %s'",
				device->path, name, name);
		free(name);
	}
	free(partitions);
	return may_go;
}

/* Sets table->memory_bytes. @line_size is what "auto" will find on the store, or RF_LINE_AUTO. */
static bool fits(struct table *table, const struct recipe *recipe, uint64_t bytes,
		 uint32_t line_size)
{
	uint64_t limit = recipe->memory.bytes;
	struct settings settings;

	if (limit && line_size == RF_LINE_AUTO)
		preflight_choose_line(table->kind, bytes, &table->settings, limit);
	settings = table->settings;
	if (line_size != RF_LINE_AUTO)
		settings_set_line_size(&settings, line_size);
	if (!passes(preflight_size(table->kind, bytes, &settings, &table->memory_bytes)))
		return false;
	if (limit && table->memory_bytes > limit)
		return failed("the cache needs %s of RAM with lines of %s, which is over --memory %s; %s",
			      format_size(table->memory_bytes).text,
			      format_size(settings_line_size(&settings)).text, format_size(limit).text,
			      line_size == RF_LINE_AUTO ?
				      "allow more, or use a larger --block-size or less staging" :
				      "its dirty blocks fix that size, so allow more or run 'refetchctl recover'");
	return passes(preflight_memory(table->memory_bytes));
}

static bool device_suits(struct checked_store *store, const struct store_survey *survey,
			 const struct recipe *recipe, struct table *table,
			 const struct block_device *origin)
{
	const struct rf_geometry *geometry = &survey->geometry;
	bool any_line = survey->any_line || (recipe->memory.bytes && !survey->dirty);

	store->geometry = *geometry;
	memcpy(table->store, store->device.word, sizeof(table->store));
	return passes(preflight_devices(table, origin, &store->device)) &&
	       passes(preflight_settings(&table->settings)) &&
	       (!survey->complaint || failed("%s", survey->complaint)) &&
	       fits(table, recipe, (uint64_t)geometry->nr_slots << geometry->block_shift,
		    any_line ? RF_LINE_AUTO : rf_geometry_line_size(geometry));
}

static bool keeps_secrets(const struct checked_store *store, const struct recipe *recipe,
			  const struct block_device *origin)
{
	return passes(hazard_of_store(origin->path, store->device.path, recipe->accepted));
}

static enum assembly check_device(struct checked_store *store, const struct recipe *recipe,
				  struct table *table, const struct block_device *origin)
{
	struct store_survey survey = survey_store(store->device.path, origin, table);
	bool good;

	store->if_unused = survey.dirty || survey.finding == UNKNOWN ? REFUSED : NO_STORE;
	store->foreign = survey.finding != USABLE;
	store->keeps_blocks = !store->foreign && (survey.dirty || survey.saved);
	good = may_use(recipe, store->device.path, &survey, origin) &&
	       partitions_may_go(&store->device) &&
	       device_suits(store, &survey, recipe, table, origin);
	store->leaks = good && !keeps_secrets(store, recipe, origin);
	good &= !store->leaks;
	free(survey.complaint);
	free(survey.content);
	return good ? ASSEMBLED : store->if_unused;
}

enum assembly store_check(struct checked_store *store, const struct recipe *recipe,
			  struct table *table, const struct block_device *origin)
{
	*store = (struct checked_store){ .if_unused = NO_STORE };
	table->kind = recipe->kind;
	if (recipe->kind != RF_STORE_DEVICE) {
		table->store_bytes = store_bytes(table, recipe->size);
		if (!passes(preflight_devices(table, origin, NULL)))
			return NO_STORE;
		return fits(table, recipe, table->store_bytes, RF_LINE_AUTO) ? ASSEMBLED : NO_STORE;
	}
	if (!device_examine(&store->device, recipe->store) ||
	    !apart_from_users(store->device.path, false))
		return NO_STORE;
	return check_device(store, recipe, table, origin);
}

bool store_check_own(struct checked_store *store, const struct recipe *recipe, struct table *table,
		     const struct block_device *origin)
{
	struct store_survey survey = { };
	struct rf_disk disk = { };
	bool suits;

	*store = (struct checked_store){ };
	if (!device_examine_in_use(&store->device, recipe->store))
		return false;
	disk.name = store->device.path;
	disk.sectors = store->device.sectors;
	plan_store(&survey, &disk, NULL, table);
	suits = device_suits(store, &survey, recipe, table, origin) && keeps_secrets(store, recipe, origin);
	free(survey.complaint);
	return suits;
}

bool store_is_apart(const struct recipe *recipe)
{
	char *origin, *store;
	bool apart;

	if (recipe->kind != RF_STORE_DEVICE)
		return true;
	origin = device_path(recipe->origin);
	store = device_path(recipe->store);
	apart = offline_same(origin, store) ?
			failed("%s is the origin itself; name another device for the cache", store) :
			devices_are_apart(origin, store);
	free(store);
	free(origin);
	return apart;
}
