/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The origin is the slow device that is cached. Every bio for it is shown to this
 * part as it starts and as it ends. From that come the origin's counters, its
 * faults, the cost of a read, whether it is idle, and whether it needs a flush.
 * Callers' bios take no lock here.
 *
 * A disk that fails a flush may have lost the writes that it had taken, and no later flush
 * would tell. If callers' writes were among them, their cached copies are in doubt, and some
 * caller must hear of it, whoever sent the flush. So all our own go through rf_origin_flush().
 *
 * watch.h, beside this, keeps the origin's fingerprint true while we write to it.
 */
#ifndef RF_CACHE_COMMON_ORIGIN_H
#define RF_CACHE_COMMON_ORIGIN_H

#include <linux/bio.h>

#include "cache/common/common.h"

#define RF_BAD_PLACE_BITS 13

struct rf_origin {
	struct block_device *bdev; /* changes only while the cache is stopped */
	struct rf_common *common;
	struct rf_core *core;
	struct rf_task *doubter;   /* drops the blocks that are in doubt */
	struct rf_task *refetcher; /* may wait for callers to pause */

	/* Of callers' I/O alone. Hits never touch these. */
	atomic_t in_flight;
	u64 last_end_ns; /* by local_clock() */
	int pause_awaited;

	/* The cleaner's writes do not count: their blocks stay dirty until its own flush. */
	atomic64_t begun;   /* the writes, discards and zeroings that have been sent */
	atomic64_t changes; /* those that have ended, well or not */
	atomic64_t flushed; /* how many had ended when a flush began that then succeeded */
	atomic_t failed_flushes;
	atomic_t untold;	  /* 1 if the next flush of a caller's is to fail */
	struct mutex flush_mutex; /* is held across each flush of our own */

	/* Hashes of the places where a read has failed since the last resume. */
	bool has_bad_places;
	DECLARE_BITMAP(bad_places, BIT(RF_BAD_PLACE_BITS));
};

/* One bio on its way to the origin. */
struct rf_origin_io {
	union {
		u64 start_ns; /* of a read; 0 for any other bio that has a length */
		u64 changes;  /* of a flush: rf_origin.changes as it began */
	};
	s64 flushed; /* rf_origin.flushed as it began */
	sector_t sector;
	u32 bytes;
	bool background;
	bool flushes;	  /* it is a flush, or has FUA, for which the disk may be sent one */
	bool speculative; /* nobody asked for some of it, so its failure is no alarm */
};

void rf_origin_init(struct rf_origin *origin, struct rf_common *common, struct rf_core *core,
		    struct rf_task *doubter, struct rf_task *refetcher);

/* A table that has @bdev open is about to resume. */
void rf_origin_attach(struct rf_origin *origin, struct block_device *bdev);

/* Any context. */
void rf_origin_begin(struct rf_origin *origin, struct rf_origin_io *io, struct bio *bio,
		     bool background, bool speculative);
void rf_origin_end(struct rf_origin *origin, const struct rf_origin_io *io, struct bio *bio);

/* Sleeps. Flushes the origin for work that has no caller. */
int rf_origin_flush(struct rf_origin *origin);

/*
 * Any context, once a caller's flush has ended with @status: the status that the caller gets.
 * While a flush of our own is under way, that is not known, and rf_origin_await_flush() comes first.
 */
blk_status_t rf_origin_flush_verdict(struct rf_origin *origin, blk_status_t status);
void rf_origin_await_flush(struct rf_origin *origin);

/* @origin takes the place of @old, so it owes callers whatever that has not told them. */
static inline void rf_origin_inherit(struct rf_origin *origin, struct rf_origin *old)
{
	if (atomic_xchg(&old->untold, 0))
		atomic_set(&origin->untold, 1);
}

static inline bool rf_origin_is_flushing(struct rf_origin *origin)
{
	return mutex_is_locked(&origin->flush_mutex);
}

/* Any context: whether a read of @range may meet a bad sector, and the disk's long recovery. */
bool rf_origin_may_be_bad(const struct rf_origin *origin, struct rf_range range);

/* Any context: whether all of callers' I/O that has ended on the origin is known to be durable. */
static inline bool rf_origin_is_flushed(const struct rf_origin *origin)
{
	u64 changes = atomic64_read(&origin->changes);

	return atomic64_read_acquire(&origin->flushed) >= changes && !atomic_read(&origin->untold);
}

static inline int rf_origin_failed_flushes(const struct rf_origin *origin)
{
	return atomic_read(&origin->failed_flushes);
}

/* For how long callers have left the origin alone. */
s64 rf_origin_idle_ns(const struct rf_origin *origin);

/* If callers are using it, returns true, and the refetcher is woken when they pause. */
bool rf_origin_await_pause(struct rf_origin *origin);

#endif
