/* SPDX-License-Identifier: GPL-2.0-only */
/* Removes a cached device with its partitions, and finds out what it has left behind. */
#ifndef ADMIN_TAKEDOWN_H
#define ADMIN_TAKEDOWN_H

#include "admin/cache.h"
#include "admin/survey.h"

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

#endif
