/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting and stopping a cache. All of these sleep, and may wait for I/O. */
#ifndef RF_TARGET_LIFECYCLE_H
#define RF_TARGET_LIFECYCLE_H

#include "target/cache.h"

/* Formats or loads the store the first time, and fits the cache to @devices after that. */
int rf_cache_start(struct rf_cache *cache, struct dm_table *table, const struct rf_devices *devices,
		   bool persist, struct rf_why *why);

/* No caller's I/O is in flight. Commits; with @persist, saves the clean blocks too. */
void rf_cache_stop(struct rf_cache *cache, bool persist);

/* Empties the cache and leaves the store alone, until the thaw. Fails if blocks stay dirty. */
int rf_cache_hibernate(struct rf_cache *cache);
void rf_cache_thaw(struct rf_cache *cache);

/* The store's side of these, in restart.c. */
int rf_restart_open(struct rf_cache *cache, bool persist, struct rf_why *why);
void rf_restart_close(struct rf_cache *cache, bool persist);

#endif
