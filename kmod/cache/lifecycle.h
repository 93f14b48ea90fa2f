/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting and stopping a cache. All of these sleep, and may wait for I/O. */
#ifndef RF_CACHE_LIFECYCLE_H
#define RF_CACHE_LIFECYCLE_H

#include "cache/cache.h"

/* Formats or loads the store the first time, and fits the cache to @devices after that. */
int rf_cache_start(struct rf_cache *cache, struct dm_table *table, const struct rf_devices *devices,
		   bool persist, struct rf_why *why);

/* No caller's I/O is in flight. Commits. */
void rf_cache_stop(struct rf_cache *cache);

/*
 * Stores the clean blocks and the weights of a stopped cache, if it can. They would
 * go stale under any other table, so this is for the removal of the device alone.
 */
bool rf_cache_save(struct rf_cache *cache);

/*
 * The end of a stopped cache, whose origin may be closed. If stored blocks remain, it
 * tells the store how the origin was left, and whether another table has @replaced it.
 */
void rf_cache_leave(struct rf_cache *cache, bool saved, bool replaced);

/* Empties the cache and leaves the store alone, until the thaw. Fails if blocks stay dirty. */
int rf_cache_hibernate(struct rf_cache *cache);
void rf_cache_thaw(struct rf_cache *cache);

#endif
