/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The device store keeps its slots on a block device such as an SSD. It also keeps
 * metadata there, across a restart: dirty mappings, and if it is asked to, clean
 * mappings and weights. docs/format.md has the layout.
 *
 *	create -> [probe] -> open -> set, clear, commit ... -> close -> destroy
 *	                      ^      ^---------- reopen ---------|
 *	                      '----------------------------------'
 *
 * Changes queue up in memory and are appended to a log on the device. They
 * become durable in the order in which they were made, at any time up to the
 * end of the next commit. No memory is kept for a mapping that is durable.
 *
 * The caller serialises probe, open and close. The first two allocate, with
 * I/O forbidden to reclaim. Nothing else does. On a store that keeps no metadata,
 * probe, open, reopen, commit and close do nothing and succeed, and no metadata has
 * been written. The rest must not be called on one.
 */
#ifndef RF_STORE_DEVICE_H
#define RF_STORE_DEVICE_H

#include <linux/blkdev.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "store/format/volume.h"
#include "store/record_queue.h"
#include "store/store.h"

/*
 * The size of @bdev decides nr_slots, unless rf_store_probe() finds dirty
 * blocks. The caller has checked @bdev with rf_check_cache_device(), and keeps it
 * open until the store is destroyed.
 */
struct rf_store *rf_store_create_device(struct block_device *bdev, u32 block_size,
					struct rf_why *why);

struct rf_origin_info {
	struct block_device *bdev;
	sector_t sectors; /* the table's length */
	const char *id;	  /* NULL or "" for none; shorter than RF_ORIGIN_ID_SIZE */
};

static inline bool rf_store_keeps_metadata(const struct rf_store *store)
{
	return store->bdev;
}

/*
 * Reads and checks all metadata, and counts the dirty blocks. Refuses whatever
 * rf_store_open() would. It may change nr_slots and line_size, so it comes before the
 * slots are shared out. Skip it if another table is still writing the device.
 */
int rf_store_probe(struct rf_store *store, const struct rf_origin_info *origin,
		   u32 *nr_dirty, struct rf_why *why);

/*
 * Formats or loads the device, and durably clears its clean flag. @restore is
 * NULL if the caller still has its mappings from before rf_store_close(), and
 * it is then for the caller to know that nobody else has written the origin.
 * After a failure, discard whatever was adopted; commits fail until an open
 * succeeds.
 */
int rf_store_open(struct rf_store *store, const struct rf_origin_info *origin,
		  struct rf_restore *restore, struct rf_why *why);

/*
 * Goes on with the log as rf_store_close() left it, in constant time and with no allocation.
 * If it cannot, use rf_store_open(), which forgets the clean mappings.
 */
int rf_store_reopen(struct rf_store *store, const struct rf_origin_info *origin);

/* Visits the dirty mappings that an open store has committed, until @visit fails. Commits wait. */
int rf_store_visit_dirty(struct rf_store *store, rf_record_fn *visit, void *context,
			 struct rf_why *why);

/*
 * Commits, sets the clean flag and stops all I/O of its own. The clean mappings stay
 * @restorable only if they were, and if nobody but a later open will write the origin.
 */
int rf_store_close(struct rf_store *store, bool restorable);

/* Sleeps. Lets the next open use the clean mappings that are durable by then. */
int rf_store_set_restorable(struct rf_store *store);

/* Sleeps. Takes that back, whether or not the store is open or trusted. */
int rf_store_disown_clean(struct rf_store *store);

/* Sleeps. Makes @fingerprint, which may be absent, the durable one of an open store. */
int rf_store_set_fingerprint(struct rf_store *store, const struct rf_fingerprint *fingerprint);

/* Stores what is known of the origin. It is the last write to a closed store, trusted or not. */
int rf_store_leave(struct rf_store *store, const struct rf_evidence *evidence);

/*
 * Any context, under any lock. This and the next four queue a change for the log. They
 * return false if the queue is full, and then nothing has changed: commit, and try again.
 * That is rare, because a queue that is half full commits itself.
 */
bool __must_check rf_store_log(struct rf_store *store, const struct rf_record *record);

/*
 * Call this once the write of @slot has completed. If there is a @sum, the slot must not
 * change until a later record has replaced that.
 */
static inline bool __must_check rf_store_set_dirty(struct rf_store *store, rf_slot_t slot,
						   rf_block_t block, u32 sum)
{
	return rf_store_log(store, &(struct rf_record){ block, slot, RF_RECORD_DIRTY, 1, sum });
}

/* Call this once the origin durably has the data. The slot is free after the next commit. */
static inline bool __must_check rf_store_clear_dirty(struct rf_store *store, rf_slot_t slot)
{
	return rf_store_log(store,
			    &(struct rf_record){ .slot = slot, .type = RF_RECORD_CLEAR, .length = 1 });
}

/*
 * Call this once the origin durably has the same data as these slots of one line, and their
 * sums have been written.
 */
static inline bool __must_check rf_store_set_clean(struct rf_store *store, rf_slot_t slot,
						   rf_block_t block, u32 length, u32 digest)
{
	return rf_store_log(store,
			    &(struct rf_record){ block, slot, RF_RECORD_CLEAN, length, digest });
}

/* Cancels the clean mappings of the line of @slot, and leaves its dirty ones. */
static inline bool __must_check rf_store_revoke(struct rf_store *store, rf_slot_t slot)
{
	return rf_store_log(store,
			    &(struct rf_record){ .slot = slot, .type = RF_RECORD_REVOKE, .length = 1 });
}

/* Sleeps. The next commit stores @weights. */
void rf_store_set_weights(struct rf_store *store, const struct rf_saved_weights *weights);

/*
 * Sleeps. Makes durable every write to a slot that has completed, and then
 * every change so far, usually with one bio.
 */
int rf_store_commit(struct rf_store *store);

/* The bytes that it has written to its device besides cached data. */
u64 rf_store_metadata_written(const struct rf_store *store);

/*
 * Any context. A device that fails metadata I/O may have lost the writes that
 * were not flushed, and a flush that works later would not bring them back. So
 * it is no longer trusted: no metadata is written, and every commit fails.
 */
static inline bool rf_store_trusted(const struct rf_store *store)
{
	return !READ_ONCE(store->untrusted);
}

/* Trust returns only while it is closed, and if no write that matters was unflushed. */
static inline void rf_store_set_trusted(struct rf_store *store, bool trusted)
{
	WRITE_ONCE(store->untrusted, !trusted);
}

/* A block device for the format's code. Its I/O allocates nothing. */
struct rf_block_disk {
	struct rf_disk disk;
	struct block_device *bdev;
	bool *failed; /* if not NULL: set when some I/O does, and then no more is written */
	struct rf_traffic *traffic; /* if not NULL: counts its bios */
	atomic64_t written_bytes;
	char name[sizeof("/dev/") + BDEVNAME_SIZE];
};

void rf_block_disk_init(struct rf_block_disk *disk, struct block_device *bdev);

/* Starts the epoch of all write counts. Call it once, when the module loads. */
void rf_write_counts_init(void);

/* Gives no count unless the cache covers all of @bdev, since others may write the rest. */
struct rf_write_count rf_write_count_of(struct block_device *bdev, sector_t cached_sectors);

/*
 * The rest is private to device.c and its tests.
 */

struct rf_device_store {
	struct rf_store store;
	struct rf_record_queue queue;

	struct mutex commit_lock; /* see device.c */
	struct rf_record *batch;  /* being committed, or to be tried again */
	u32 batch_count;
	bool open;

	struct mutex compact_lock; /* see device.c */
	struct rf_volume volume;
	struct rf_block_disk device;
	struct rf_block_disk origin; /* during a probe or an open */
	struct rf_geometry geometry; /* what the cache has been told */
	u8 uuid[RF_UUID_SIZE];

	struct workqueue_struct *workers;
	struct work_struct commit_work;
	struct work_struct compact_work;
};

static inline struct rf_device_store *rf_device_store(const struct rf_store *store)
{
	return container_of(store, struct rf_device_store, store);
}

#endif
