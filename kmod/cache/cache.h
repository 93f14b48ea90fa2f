/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache is a core, a store, and the parts that join them to an origin. It outlives its
 * table when a reload takes it over.
 *
 * Each part owns its state and its locks, and is handed the parts beneath it when it is
 * made. None of them knows struct rf_cache. From the top:
 *
 *   background/  the tasks that work with no caller
 *   io/          callers' bios, and the requests that carry out the core's plans
 *   common/      what both use: faults, workqueues, range locks, the origin, the log, the sums
 *
 * The files beside this one act on the whole: they size, make, count, start and stop a cache.
 * Bios arrive only while it is running.
 */
#ifndef RF_CACHE_CACHE_H
#define RF_CACHE_CACHE_H

#include "cache/background/tasks.h"
#include "cache/settings.h"
#include "store/format/evidence.h"

/* The devices that a table gives to its cache. */
struct rf_devices {
	struct block_device *origin;
	struct block_device *store; /* or NULL */
	sector_t sectors;
};

struct rf_cache {
	/* Every request reads the first fields of these, and hits write none. */
	struct rf_store *store;
	struct rf_common common;
	struct rf_io io;
	struct rf_sum_table sums;

	/* Misses and writes change these. */
	struct rf_range_locks ranges;
	struct rf_origin origin;
	struct rf_dirty dirty;
	struct rf_clean_log clean_log ____cacheline_aligned_in_smp;

	struct rf_watch watch ____cacheline_aligned_in_smp;
	struct rf_refetcher refetcher;
	struct rf_cleaner cleaner;
	struct rf_recorder recorder;
	struct rf_sealer sealer;
	struct rf_trimmer trimmer;
	struct rf_watchdog watchdog;
	struct rf_task ticker; /* tells the core the time, and how much the store has been written */
	struct rf_settings created_with;
	u64 metadata_bytes;

	struct mutex control; /* settings and the next two; never held across I/O */
	struct rf_counters at_reset;
	time64_t reset_time; /* in seconds since boot */

	struct mutex lifecycle; /* common.hibernating and what follows */
	struct dm_table *table; /* the one that resumed last */
	bool running;
	bool loaded; /* the store has been opened once */
	bool store_open;
	struct rf_write_count origin_writes; /* when it last stopped */
};

/* Writes nothing. @live is the store of another table that still writes this device, or NULL. */
struct rf_cache *rf_cache_create(const struct rf_settings *settings,
				 const struct rf_devices *devices, const struct rf_store *live,
				 u32 *nr_dirty, struct rf_why *why);
void rf_cache_destroy(struct rf_cache *cache);

/* Puts the settings that can change into force. Under the control mutex. */
void rf_cache_apply(struct rf_cache *cache, const struct rf_settings *settings);

/* The figures of core/counters.h. These take the control mutex. */
u64 rf_stat_read(struct rf_cache *cache, enum rf_stat stat);
void rf_stats_reset(struct rf_cache *cache);

/* For how long the events have been counted: since the last reset, or since the cache was made. */
u64 rf_stats_seconds(struct rf_cache *cache);

/* Starting and stopping, in lifecycle.c. All of these sleep, and may wait for I/O. */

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

static inline u32 rf_cache_line_size(const struct rf_cache *cache)
{
	return cache->created_with.block_size << cache->io.core.line_shift;
}

/* Of the cached device, for messages. */
static inline const char *rf_cache_name(const struct rf_cache *cache)
{
	return cache->common.health.name;
}

#endif
