// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cached device's partitions come first, then its removal, and then its making, which may have
 * to remove what a killed run has left. Both devices are checked before anything is written.
 */
#include "admin/change/assemble.h"

#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/change/erase.h"
#include "admin/check/hazards.h"
#include "admin/check/overlap.h"
#include "admin/live/cache.h"
#include "admin/live/notes.h"
#include "admin/offline.h"
#include "util/message.h"
#include "util/system.h"

/* udev, for one, has a device open for a moment. */
#define BUSY_TRIES 25
#define BUSY_PAUSE 0.2

/* The note of a device whose table names no cache. */
#define NO_TABLE "-"

/*
 * The kernel makes no partitions for a device-mapper device, so each is a linear
 * device, NAME-partN. Its UUID is the one that kpartx would give it, so kpartx and
 * parted take it for their own, and the reverse.
 */
static void add_partition(const struct cache *cache, const struct mapper_device *whole,
			  const struct partition *partition)
{
	char *name = xasprintf("%s-part%d", whole->name, partition->number);
	char *uuid = xasprintf("part%d-%s", partition->number, whole->uuid);

	if (!mapper_map_part(name, uuid, whole, partition->start, partition->sectors))
		print_warning("%s runs without its partition %d; 'fdisk -l /dev/mapper/%s' shows the table",
			      cache->name, partition->number, whole->name);
	free(uuid);
	free(name);
}

/* Adds those that are missing, by the table on @source. A failure is only a warning. */
static void partitions_add(const struct cache *cache, dev_t source)
{
	char *node = device_node(source);
	int fd = device_open_fresh(node);
	struct partition *partitions;
	struct mapper_device whole;
	size_t count;

	if (fd < 0)
		print_warning("cannot look for partitions on %s: %m", node);
	free(node);
	if (fd < 0)
		return;
	count = device_read_partitions(fd, &partitions);
	/* The module writes past the page cache, so that must not keep these pages. */
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
	if (mapper_describe(cache->kernel_name, &whole))
		for (size_t i = 0; i < count; i++)
			if (!partitions[i].extended)
				add_partition(cache, &whole, &partitions[i]);
	free(partitions);
}

static bool is_partition_of(const struct mapper_device *device, const struct mapper_device *whole)
{
	const char *dash = strchr(device->uuid, '-');

	return uuid_has_prefix(device->uuid, "part") && dash && *whole->uuid &&
	       !strcmp(dash + 1, whole->uuid);
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(((const struct mapper_device *)a)->name,
			  ((const struct mapper_device *)b)->name);
}

size_t partitions_list(const struct cache *cache, struct mapper_device **partitions)
{
	size_t count = mapper_list(partitions), kept = 0;
	struct mapper_device whole;

	if (!mapper_describe(cache->kernel_name, &whole))
		return 0;
	for (size_t i = 0; i < count; i++)
		if (is_partition_of(&(*partitions)[i], &whole))
			(*partitions)[kept++] = (*partitions)[i];
	qsort(*partitions, kept, sizeof(**partitions), by_name);
	return kept;
}

/* Removes the nodes that partitions of @kernel_name have left behind. */
static void partitions_mend_nodes(const char *kernel_name)
{
	char *pattern = xasprintf("/dev/mapper/%s-part[0-9]*", kernel_name);
	glob_t nodes = { };

	glob(pattern, GLOB_NOESCAPE, NULL, &nodes);
	for (size_t i = 0; i < nodes.gl_pathc; i++)
		mapper_mend_node(basename(nodes.gl_pathv[i]));
	globfree(&nodes);
	free(pattern);
}

/* A cached device that is to be removed. */
struct device_tree {
	const struct cache *cache;
	struct mapper_device *partitions;
	size_t nr_partitions;
};

static bool is_unclaimed(const char *name, dev_t number)
{
	char *node = device_node(number), *user = device_user(node);
	bool unclaimed = !user || failed("%s %s", name, user);

	free(user);
	free(node);
	return unclaimed;
}

/* Partitions claim their device, so nothing can have mounted that. */
static bool are_unclaimed(const struct device_tree *tree)
{
	for (size_t i = 0; i < tree->nr_partitions; i++)
		if (!is_unclaimed(tree->partitions[i].name, tree->partitions[i].number))
			return false;
	return tree->nr_partitions || is_unclaimed(tree->cache->name, cache_device(tree->cache));
}

/* The name of a device that something else than a partition has open, or NULL. */
static const char *find_open(const struct device_tree *tree)
{
	const char *whole = tree->cache->kernel_name;
	struct mapper_device now;

	for (size_t i = 0; i < tree->nr_partitions; i++)
		if (mapper_describe(tree->partitions[i].name, &now) && now.openers)
			return tree->partitions[i].name;
	return mapper_describe(whole, &now) && now.openers > tree->nr_partitions ? whole : NULL;
}

/* Waits for a moment at which nothing is open and, if @draining, nothing is dirty. */
static bool await_idle(const struct device_tree *tree, bool draining)
{
	const struct cache *cache = tree->cache;

	for (int tries = 0;; tries++) {
		const char *open;

		if (draining && !drain(cache))
			return false;
		open = find_open(tree);
		if (!open && !(draining && cache_number(cache, "stats/dirty_blocks")))
			return true;
		if (tries == BUSY_TRIES || (draining && interrupted()))
			return failed("cannot remove %s: it is busy; 'lsblk' and 'fuser -v /dev/mapper/%s' show what uses it",
				      cache->name, open ?: cache->kernel_name);
		if (open)
			sleep_seconds(BUSY_PAUSE);
	}
}

/* After a failure, the device has its partitions again. */
static bool remove_tree(const struct device_tree *tree)
{
	size_t removed = 0;

	while (removed < tree->nr_partitions && mapper_remove(tree->partitions[removed].name))
		removed++;
	if (removed == tree->nr_partitions && mapper_remove(tree->cache->kernel_name))
		return true;
	if (removed && tree->cache->presence != CACHE_SUSPENDED)
		partitions_add(tree->cache, cache_device(tree->cache));
	return false;
}

/* What a running cache said of itself just before its removal. */
struct last_report {
	uint64_t dirty;
	bool failed;	  /* its cache device has */
	bool stays_clean; /* it has no dirty blocks, and takes none */
};

static struct last_report last_report_of(const struct cache *cache)
{
	char mode[VALUE_SIZE], state[VALUE_SIZE];
	struct last_report report = { };

	if (cache->presence != CACHE_RUNNING)
		return report;
	cache_read(cache, "mode", mode);
	cache_read(cache, "state", state);
	report.failed = !strcmp(state, "cache_failed") || !strcmp(state, "dirty_lost");
	report.dirty = cache_number(cache, "stats/dirty_blocks");
	report.stays_clean = !report.dirty && *mode && (report.failed || strcmp(mode, "writeback") != 0);
	return report;
}

/* @table is NULL if the device's table named no cache. */
static void inspect(struct remains *remains, const struct table *table, bool known_clean)
{
	char *name;

	*remains = (struct remains){ .dirty = table ? 0 : DIRTY_UNKNOWN };
	if (!table || table->kind != RF_STORE_DEVICE)
		return;
	name = device_name(table->store);
	snprintf(remains->store, sizeof(remains->store), "%s", name);
	free(name);
	remains->persist = !strcmp(settings_get(&table->settings, "persist"), "1");
	if (!known_clean)
		remains->dirty = survey_dirty_blocks(device_number(table->store));
}

static bool remove_and_inspect(const struct device_tree *tree, struct remains *remains)
{
	const struct cache *cache = tree->cache;
	struct last_report report = last_report_of(cache);
	struct table table;
	bool has_table = mapper_find_table(cache->kernel_name, &table);

	if (has_table)
		intent_record_table(&table);
	else
		intent_record(NO_TABLE);
	if (!remove_tree(tree)) {
		intent_clear();
		return false;
	}
	partitions_mend_nodes(cache->kernel_name);
	inspect(remains, has_table ? &table : NULL, report.stays_clean);
	/* A cache device that has failed may be unreadable, or lack the latest mappings. */
	if (report.dirty && (report.failed || remains->dirty == DIRTY_UNKNOWN))
		remains->dirty = report.dirty;
	return true;
}

/*
 * The mode stays as it is throughout, so in write-back a program may dirty
 * blocks until the device is gone. Only the cache device can then say for
 * certain that the origin is complete, and it is read after the removal.
 */
bool take_down(const struct cache *cache, bool keep_dirty, struct remains *remains)
{
	struct device_tree tree = { .cache = cache };
	bool removed;

	if (cache->attached)
		return failed("%s was attached, not created; take its cache away with 'refetchctl detach %s'",
			      cache->name, cache->name);
	warn_of_other_module();
	intent_lock(cache->name);
	if (cache->presence == CACHE_SUSPENDED && !keep_dirty)
		return failed(IS_SUSPENDED, cache->name);
	tree.nr_partitions = partitions_list(cache, &tree.partitions);
	removed = are_unclaimed(&tree) && mapper_can_suspend(cache->kernel_name) &&
		  await_idle(&tree, !keep_dirty && cache->presence == CACHE_RUNNING) &&
		  remove_and_inspect(&tree, remains);
	free(tree.partitions);
	return removed;
}

bool take_down_was_killed(struct cache *cache, const char *name, struct remains *remains)
{
	const char *last = strrchr(name, '/');
	struct table table;
	bool has_table;
	char *encoded;

	snprintf(cache->name, sizeof(cache->name), "%s", last ? last + 1 : name);
	name_decode(cache->name);
	if (!intent_lock_if_noted(cache->name))
		return false;
	has_table = intent_was_table(&table);
	if (!has_table && !intent_was(NO_TABLE))
		return false;
	encoded = name_encode(cache->name);
	mapper_mend_node(encoded);
	partitions_mend_nodes(encoded);
	free(encoded);
	inspect(remains, has_table ? &table : NULL, false);
	return true;
}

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
	created = wipe_begin(&wipe, store) && load_and_start(recipe, table, store);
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
static void mirror_partitions(const struct cache *cache, const char *origin)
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
			mirror_partitions(&cache, origin);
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
		result = cache_get_table(&other, table) ? ASSEMBLED : REFUSED;
	else
		result = remove_leftover(recipe, &other) ? assemble_new(recipe, table, last) : REFUSED;
	if (result == ASSEMBLED && !recipe->dry_run)
		assemble_finish(recipe);
	return result;
}
