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
#include "util/alloc.h"
#include "util/interrupt.h"

/* udev, for one, has a device open for a moment. */
#define BUSY_TRIES 25
#define BUSY_PAUSE 0.2

/* The note of a device whose table names no cache. */
#define NO_TABLE "-"

struct family {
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
static bool are_unclaimed(const struct family *family)
{
	for (size_t i = 0; i < family->nr_partitions; i++)
		if (!is_unclaimed(family->partitions[i].name, family->partitions[i].number))
			return false;
	return family->nr_partitions || is_unclaimed(family->cache->name, cache_device(family->cache));
}

/* The name of a device that something else than a partition has open, or NULL. */
static const char *find_open(const struct family *family)
{
	const char *whole = family->cache->kernel_name;
	struct mapper_device now;

	for (size_t i = 0; i < family->nr_partitions; i++)
		if (mapper_describe(family->partitions[i].name, &now) && now.openers)
			return family->partitions[i].name;
	return mapper_describe(whole, &now) && now.openers > family->nr_partitions ? whole : NULL;
}

/* Waits for a moment at which nothing is open and, if @draining, nothing is dirty. */
static bool settle(const struct family *family, bool draining)
{
	const struct cache *cache = family->cache;

	for (int tries = 0;; tries++) {
		const char *open;

		if (draining && !drain(cache))
			return false;
		open = find_open(family);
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
static bool remove_family(const struct family *family)
{
	size_t removed = 0;

	while (removed < family->nr_partitions && mapper_remove(family->partitions[removed].name))
		removed++;
	if (removed == family->nr_partitions && mapper_remove(family->cache->kernel_name))
		return true;
	if (removed && family->cache->presence != CACHE_SUSPENDED)
		partitions_add(family->cache, cache_device(family->cache));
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

static bool remove_and_inspect(const struct family *family, struct remains *remains)
{
	const struct cache *cache = family->cache;
	struct last_report report = last_report_of(cache);
	struct table table;
	bool has_table = mapper_find_table(cache->kernel_name, &table);

	if (has_table)
		intent_record_table(&table);
	else
		intent_record(NO_TABLE);
	if (!remove_family(family)) {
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
	struct family family = { .cache = cache };
	bool removed;

	intent_lock(cache->name);
	if (cache->presence == CACHE_SUSPENDED && !keep_dirty)
		return failed("%s is suspended; resume it with 'dmsetup resume'", cache->name);
	family.nr_partitions = partitions_list(cache, &family.partitions);
	removed = are_unclaimed(&family) &&
		  settle(&family, !keep_dirty && cache->presence == CACHE_RUNNING) &&
		  remove_and_inspect(&family, remains);
	free(family.partitions);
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
