/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * admin/change/ makes, changes and removes caches. Each change passes admin/check/ first,
 * and notes its intent (live/notes.h), so that a run that was killed can be repeated.
 *
 *	assemble	makes a cached device with its partitions, and removes one
 *	attach		caches a device in place, and gives it its own table back
 *	changeover	gives a running cache another store
 *	erase		makes a cache device blank, and discards or overwrites its data
 *
 * "create" and a line of refetchtab both come to assemble().
 */
#ifndef ADMIN_CHANGE_ASSEMBLE_H
#define ADMIN_CHANGE_ASSEMBLE_H

#include "admin/check/store.h"
#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "admin/offline.h"

/* The caller's own check. It comes after all the others, and before the first write. */
struct last_check {
	bool (*passes)(void *context, const struct table *table);
	void *context;
};

/*
 * Fills @table and, unless it is a dry run, creates the device and its
 * partitions, or finishes the work of a run that was killed. A failure is printed.
 *
 * With recipe->in_initramfs, the cache does not start in write-back, and persists only
 * if its store has blocks already. If the module is missing or has another version, the
 * result is RECOVERED. So it is with recipe->at_boot, if the store would hold plaintext.
 * @last may be NULL.
 */
enum assembly assemble(const struct recipe *recipe, struct table *table, const struct last_check *last);

/* After NO_STORE or RECOVERED: maps the origin alone. */
bool assemble_bare(const struct recipe *recipe, const struct table *table);

/* For a device that exists: makes its node and its partitions, where they are missing. */
void assemble_finish(const struct recipe *recipe);

struct remains {
	uint64_t dirty;		/* the blocks that the origin lacks, or DIRTY_UNKNOWN */
	char store[VALUE_SIZE]; /* the path of the cache device, if there is one */
	bool persist;
};

/*
 * Drains and removes a device that nothing uses, or prints why not. With
 * @keep_dirty, or if no cache was running, dirty blocks may stay behind.
 */
bool take_down(const struct cache *cache, bool keep_dirty, struct remains *remains);

/* Whether the running command was killed after it had removed @name. Sets cache->name if so. */
bool take_down_was_killed(struct cache *cache, const char *name, struct remains *remains);

/* The partitions that a cached device has, in order of name. Free the array. */
size_t partitions_list(const struct cache *cache, struct mapper_device **partitions);

#endif
