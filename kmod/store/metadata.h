/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a store keeps across a restart: dirty mappings always, and clean
 * mappings and weights after a clean shutdown. docs/format.md has the layout.
 *
 *	create -> [probe] -> open -> set, clear, commit ... -> close -> destroy
 *	                      ^----------------------------------'
 *
 * Changes queue up in memory and are appended to a log on the device. They
 * become durable in the order in which they were made, at any time up to the
 * end of the next commit. No memory is kept for a mapping that is durable.
 *
 * The caller serialises probe, open and close. Those allocate, with I/O
 * forbidden to reclaim. Nothing else does. On a store that keeps no metadata,
 * probe, open, commit and close do nothing and succeed; the rest is never called.
 */
#ifndef RF_STORE_METADATA_H
#define RF_STORE_METADATA_H

#include "store/format/evidence.h"
#include "store/store.h"

struct rf_origin_info {
	struct block_device *bdev;
	sector_t sectors; /* the table's length */
	const char *id;	  /* NULL or "" for none; shorter than RF_ORIGIN_ID_SIZE */
};

static inline bool rf_store_keeps_metadata(const struct rf_store *store)
{
	return store->ops->open;
}

/*
 * Reads and checks all metadata, and counts the dirty blocks. Refuses whatever
 * rf_store_open() would. It may change store->nr_slots, so it comes before the
 * slots are shared out. Skip it if another table is still writing the device.
 */
static inline int rf_store_probe(struct rf_store *store, const struct rf_origin_info *origin,
				 u32 *nr_dirty, struct rf_why *why)
{
	*nr_dirty = 0;
	return rf_store_keeps_metadata(store) ? store->ops->probe(store, origin, nr_dirty, why) : 0;
}

/*
 * Formats or loads the device, and durably clears its clean flag. @restore is
 * NULL if the caller still has its mappings from before rf_store_close(), and
 * it is then for the caller to know that nobody else has written the origin.
 * After a failure, discard whatever was adopted; commits fail until an open
 * succeeds.
 */
static inline int rf_store_open(struct rf_store *store, const struct rf_origin_info *origin,
				struct rf_restore *restore, struct rf_why *why)
{
	if (restore)
		restore->weights.count = 0;
	return rf_store_keeps_metadata(store) ? store->ops->open(store, origin, restore, why) : 0;
}

/*
 * Commits, sets the clean flag and stops all I/O of its own. With @save it also
 * stores the clean mappings and the weights: flush the origin first.
 */
static inline int rf_store_close(struct rf_store *store, struct rf_save *save)
{
	return rf_store_keeps_metadata(store) ? store->ops->close(store, save) : 0;
}

/* Sleeps. Makes @fingerprint, which may be absent, the durable one of an open store. */
static inline int rf_store_set_fingerprint(struct rf_store *store,
					   const struct rf_fingerprint *fingerprint)
{
	return store->ops->set_fingerprint(store, fingerprint);
}

/* The last write to a closed store, trusted or not: what is known of the origin. */
static inline int rf_store_leave(struct rf_store *store, const struct rf_evidence *evidence)
{
	return store->ops->leave(store, evidence);
}

/*
 * Any context, under any lock. Set once the write of @slot has completed, and
 * only if the slot was not dirty. Clear once the origin has durably got the
 * data; the slot may be reused after the next successful commit.
 *
 * False if the queue is full, and then nothing has changed: commit, and try
 * again. That is rare, because a queue that is half full commits itself.
 */
static inline bool __must_check rf_store_set_dirty(struct rf_store *store, rf_slot_t slot,
						   rf_block_t block)
{
	return store->ops->set_dirty(store, slot, block);
}

static inline bool __must_check rf_store_clear_dirty(struct rf_store *store, rf_slot_t slot)
{
	return store->ops->clear_dirty(store, slot);
}

/*
 * Sleeps. Makes durable every write to a slot that has completed, and then
 * every change so far, usually with one bio.
 */
static inline int rf_store_commit(struct rf_store *store)
{
	return rf_store_keeps_metadata(store) ? store->ops->commit(store) : 0;
}

/* The bytes that it has written to its device besides cached data. */
static inline u64 rf_store_metadata_written(const struct rf_store *store)
{
	return rf_store_keeps_metadata(store) ? store->ops->metadata_written(store) : 0;
}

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

#endif
