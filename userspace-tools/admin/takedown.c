// SPDX-License-Identifier: GPL-2.0-only
/*
 * The mode stays as it is throughout, so in write-back a program may dirty
 * blocks until the device is gone. Only the cache device can then say for
 * certain that the origin is complete, and it is read after the removal.
 */
#include "admin/takedown.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "admin/disk.h"
#include "admin/drain.h"
#include "admin/intent.h"
#include "admin/partitions.h"
#include "util/system.h"

/* udev, for one, has a device open for a moment. */
#define BUSY_TRIES 25
#define BUSY_PAUSE 0.2

/* The note of a device whose table names no cache. */
#define NO_TABLE "-"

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

bool take_down(const struct cache *cache, bool keep_dirty, struct remains *remains)
{
	struct device_tree tree = { .cache = cache };
	bool removed;

	if (cache->attached)
		return failed("%s was attached, not created; take its cache away with 'refetchctl detach %s'",
			      cache->name, cache->name);
	intent_lock(cache->name);
	if (cache->presence == CACHE_SUSPENDED && !keep_dirty)
		return failed("%s is suspended; resume it with 'dmsetup resume'", cache->name);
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
