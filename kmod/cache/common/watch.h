/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Keeps the origin's stored fingerprint true while the cache writes the origin.
 *
 * The fingerprint matters only under persist, or while blocks can be dirty, so the watch
 * is off at other times. While it is on, the few writes that touch a watched sector are
 * handed to one worker, which tells the store before it lets each go ahead.
 *
 * The invariant: whenever the store holds both usable blocks and a fingerprint,
 * the fingerprint accepts whatever our own writes may leave after a power cut.
 * A failed store cannot be told, and writes then go ahead all the same. It gets
 * the current fingerprint at the next resume, or when the cache is removed.
 */
#ifndef RF_CACHE_COMMON_WATCH_H
#define RF_CACHE_COMMON_WATCH_H

#include <linux/bio.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "cache/common/range_lock.h"
#include "cache/common/origin.h"
#include "cache/common/dirty.h"
#include "store/format/evidence.h"

enum rf_watch_state {
	RF_WATCH_OFF,
	RF_WATCH_STARTING, /* writes that the worker has not seen may be under way */
	RF_WATCH_ON,
};

struct rf_watch {
	struct rf_common *common;
	struct rf_origin *origin;
	struct rf_dirty *dirty;
	struct rf_store *store;
	struct rf_range_locks *ranges;

	/* Every write to the origin reads these two. They change under the mutex. */
	enum rf_watch_state state;
	struct rf_partitions table;

	struct mutex mutex; /* also covers what follows */
	bool sums_known;    /* they are durable on the origin */
	bool table_changed;
	struct rf_sums sums;
	void *buffer;

	spinlock_t lock;     /* writes */
	struct list_head writes;
	struct work_struct write_work;
	struct work_struct start_work;
};

/* A bio that waits for the worker. */
struct rf_watched_write {
	struct list_head list;
	struct bio *bio;
	bool stable; /* its pages are ours, so they cannot change on the way */
};

/* Exit even if init fails, or was never called on zeroed memory. */
int rf_watch_init(struct rf_watch *watch, struct rf_origin *origin, struct rf_dirty *dirty,
		  struct rf_range_locks *ranges);
void rf_watch_exit(struct rf_watch *watch);

/* Sleeps. Turns the watch on if it is needed, and stores the fingerprint. */
void rf_watch_start(struct rf_watch *watch);

/* Any context: the same, soon. */
void rf_watch_start_later(struct rf_watch *watch);

/* Sleeps. Stores the fingerprint of a cache that has no I/O under way. */
int rf_watch_store_now(struct rf_watch *watch);

/* The fingerprint of a stopped cache, which may be absent. */
void rf_watch_fingerprint(struct rf_watch *watch, struct rf_fingerprint *fingerprint);

/* The origin may have changed unseen. rf_watch_start() will read it again. */
void rf_watch_reset(struct rf_watch *watch);

/* The caller holds the range lock, or the clean mutex. */
static inline bool rf_watch_covers(const struct rf_watch *watch, struct bio *bio)
{
	if (READ_ONCE(watch->state) == RF_WATCH_OFF)
		return false;
	/* A changing table can give the wrong answer, but rf_watch_start() then waits for us. */
	return data_race(rf_is_watched(&watch->table, bio->bi_iter.bi_sector, bio_sectors(bio)));
}

/* In place of submitting the bio. */
void rf_watch_submit(struct rf_watch *watch, struct rf_watched_write *write);

#endif
