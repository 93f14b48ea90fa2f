// SPDX-License-Identifier: GPL-2.0-only
/* Checks both devices, and only then writes anything. */
#include "admin/assemble.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/hazards.h"
#include "admin/identity.h"
#include "admin/intent.h"
#include "admin/member.h"
#include "admin/offline.h"
#include "admin/overlap.h"
#include "admin/partitions.h"
#include "admin/preflight.h"
#include "admin/takedown.h"
#include "admin/wipe.h"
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
	char *content;	 /* unless usable */
	char *complaint; /* why the target would refuse it, whatever it holds */
	uint64_t slot_bytes;
};

char *recipe_check(const struct recipe *recipe)
{
	const char *cause = name_check(recipe->name), *durable = settings_durable(&recipe->settings);

	if (cause)
		return xasprintf("'%s' %s", recipe->name, cause);
	if (durable && recipe->kind != RF_STORE_DEVICE)
		return xasprintf("%s needs a cache device; a %s cache does not outlast a power cut",
				 durable, recipe->kind == RF_STORE_RAM ? "RAM" : "virtual");
	return NULL;
}

uint64_t store_bytes(const struct table *table, struct size size)
{
	uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	uint64_t whole = table->kind == RF_STORE_RAM ? memory : table->sectors * SECTOR_BYTES;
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

/* Prints @complaint and frees it. True if there is none. */
static bool passes(char *complaint)
{
	bool good = !complaint || failed("%s", complaint);

	free(complaint);
	return good;
}

static bool take_origin(const struct recipe *recipe, struct table *table,
			struct block_device *origin)
{
	if (!device_examine(origin, recipe->origin) || !member_allows(origin->path, &table->settings) ||
	    !identify(table, origin))
		return false;
	memcpy(table->origin, origin->word, sizeof(table->origin));
	table->sectors = origin->sectors;
	table->read_only = recipe->read_only || origin->read_only;
	return apart_from_users(origin->path, table->read_only);
}

/* Lays the device out as the target would. @volume is NULL if its content is to go. */
static void plan_store(struct store_survey *survey, const struct rf_disk *disk,
		       const struct rf_volume *volume, const struct table *table)
{
	struct rf_use use = {
		.origin_id = settings_get(&table->settings, "origin_id"),
		.origin_sectors = table->sectors,
	};
	struct rf_why why;

	if (rf_geometry_plan(&use.geometry, disk, settings_block_size(&table->settings), &why) ||
	    (volume && rf_volume_match(volume, &use, &why)))
		survey->complaint = xstrdup(why.text);
	else if (survey->dirty && table->read_only)
		survey->complaint = xasprintf("%s holds dirty blocks, which a read-only device cannot take; create it writable, or run 'refetchctl recover'",
					      disk->name);
	survey->slot_bytes = (uint64_t)use.geometry.nr_slots << use.geometry.block_shift;
}

static char *check_unwritten(struct rf_volume *volume, const char *origin_path)
{
	struct offline_device origin;
	char *complaint;

	offline_open(&origin, origin_path, O_RDONLY);
	complaint = offline_origin_complaint(volume, &origin);
	offline_close(&origin);
	return complaint;
}

static struct store_survey survey_store(const char *path, const char *origin_path,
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
		if (*volume.super.origin_id && strcmp(volume.super.origin_id, origin_id) != 0)
			survey.content = xasprintf("the cache of another origin, %s",
						   volume.super.origin_id);
	}
	if (!survey.content)
		survey.finding = USABLE;
	plan_store(&survey, &device.disk, survey.content ? NULL : &volume, table);
	if (survey.dirty && !survey.content && !survey.complaint)
		survey.complaint = check_unwritten(&volume, origin_path);
	offline_close_volume(&volume, &device);
	return survey;
}

static bool may_use(const struct recipe *recipe, const char *path, const struct store_survey *survey)
{
	if (survey->finding == USABLE)
		return true;
	if (survey->dirty)
		return failed("%s holds %s, with dirty blocks; write them there with 'refetchctl recover', or give them up with 'refetchctl abandon %s'",
			      path, survey->content, path);
	return recipe->force || failed("%s holds %s; use 'create --force' to overwrite it", path,
				       survey->content);
}

/* Sets table->memory_bytes. The target also keeps @extra_bytes for a cache device. */
static bool fits(struct table *table, uint64_t bytes, uint64_t extra_bytes)
{
	if (!passes(preflight_size(table->kind, bytes, &table->settings, &table->memory_bytes)))
		return false;
	table->memory_bytes += extra_bytes;
	return passes(preflight_memory(table->memory_bytes));
}

/* Equal texts ask for the same device. Free it. */
static char *describe_recipe(const struct recipe *recipe)
{
	struct table table = { .kind = recipe->kind, .settings = recipe->settings };
	char *settings = table_format(&table);
	char *text = xasprintf("%s %s %d %s", recipe->origin, recipe->store, recipe->read_only,
			       settings);

	free(settings);
	return text;
}

/* Every check has passed before this, the first step that changes anything. */
static bool create_device(const struct recipe *recipe, const struct table *table,
			  const struct block_device *to_wipe)
{
	struct wipe wipe;
	bool created;
	char *text;

	if (recipe->dry_run)
		return geteuid() || mapper_has_target();
	if (!mapper_has_target())
		return false;
	text = describe_recipe(recipe);
	intent_record(text);
	free(text);
	/* It takes three requests to make a device, and half of one is of no use. */
	catch_interrupts();
	created = (!to_wipe || wipe_begin(&wipe, to_wipe)) && mapper_create(recipe->name, table);
	if (to_wipe)
		wipe_end(&wipe, created);
	if (!created)
		intent_clear();
	return created;
}

static enum assembly assemble_on(const struct recipe *recipe, struct table *table,
				 const struct block_device *origin, const struct block_device *store)
{
	struct store_survey survey = survey_store(store->path, origin->path, table);
	enum assembly result = survey.dirty || survey.finding == UNKNOWN ? REFUSED : NO_STORE;
	u32 nr_slots = survey.slot_bytes / settings_block_size(&table->settings);

	memcpy(table->store, store->word, sizeof(table->store));
	if (may_use(recipe, store->path, &survey) && partitions_may_go(store) &&
	    passes(preflight_devices(table, origin, store)) &&
	    (!survey.complaint || failed("%s", survey.complaint)) &&
	    fits(table, survey.slot_bytes, rf_volume_size(nr_slots)) &&
	    create_device(recipe, table, survey.finding == USABLE ? NULL : store)) {
		warn_of_hazards(table, origin->path, store->path);
		result = ASSEMBLED;
	}
	free(survey.complaint);
	free(survey.content);
	return result;
}

static enum assembly assemble_store(const struct recipe *recipe, struct table *table,
				    const struct block_device *origin)
{
	struct block_device store = { };
	enum assembly result = NO_STORE;

	if (recipe->kind != RF_STORE_DEVICE) {
		table->store_bytes = store_bytes(table, recipe->size);
		if (passes(preflight_devices(table, origin, NULL)) &&
		    fits(table, table->store_bytes, 0) && create_device(recipe, table, NULL))
			result = ASSEMBLED;
	} else if (device_examine(&store, recipe->store) && apart_from_users(store.path, false)) {
		result = assemble_on(recipe, table, origin, &store);
	}
	free(store.path);
	return result;
}

/* This comes first: a device that lies on the other would otherwise only be called its user. */
static bool names_two_devices(const struct recipe *recipe)
{
	char *origin = device_path(recipe->origin), *store = device_path(recipe->store);
	bool two = offline_same(origin, store) ?
			   failed("%s is the origin itself; name another device for the cache", store) :
			   devices_are_apart(origin, store);

	free(store);
	free(origin);
	return two;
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
	char *text = describe_recipe(recipe);
	bool killed = intent_was(text);

	free(text);
	return killed;
}

static bool adopt_running(const struct cache *cache, struct table *table)
{
	if (!mapper_get_table(cache->kernel_name, table))
		return false;
	table->memory_bytes = table->kind == RF_STORE_RAM ? table->store_bytes :
							    cache_number(cache, "stats/metadata_bytes");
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

static enum assembly assemble_new(const struct recipe *recipe, struct table *table)
{
	struct block_device origin = { };
	enum assembly result = REFUSED;

	if ((recipe->kind != RF_STORE_DEVICE || names_two_devices(recipe)) &&
	    take_origin(recipe, table, &origin))
		result = assemble_store(recipe, table, &origin);
	free(origin.path);
	return result;
}

enum assembly assemble(const struct recipe *recipe, struct table *table)
{
	enum assembly result;
	struct cache other;

	*table = (struct table){ .kind = recipe->kind, .settings = recipe->settings };
	if (!recipe->dry_run)
		intent_lock(recipe->name);
	if (!cache_lookup(&other, recipe->name))
		result = assemble_new(recipe, table);
	else if (other.presence == CACHE_RUNNING && was_killed(recipe))
		result = adopt_running(&other, table) ? ASSEMBLED : REFUSED;
	else
		result = remove_leftover(recipe, &other) ? assemble_new(recipe, table) : REFUSED;
	if (result == ASSEMBLED && !recipe->dry_run)
		assemble_finish(recipe);
	return result;
}
