/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a device store keeps across a restart: dirty mappings always, and clean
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
 * forbidden to reclaim. Nothing else does. On a RAM or virtual store, probe,
 * open, commit and close do nothing and succeed.
 */
#ifndef RF_STORE_METADATA_H
#define RF_STORE_METADATA_H

#include "store/format/evidence.h"
#include "store/store.h"

struct rf_origin {
	struct block_device *bdev;
	sector_t sectors; /* the table's length */
	const char *id;	  /* NULL or "" for none; shorter than RF_ORIGIN_ID_SIZE */
};

/*
 * Reads and checks all metadata, and counts the dirty blocks. Refuses whatever
 * rf_store_open() would. It may change store->nr_slots, so it comes before the
 * slots are shared out. Skip it if another table is still writing the device.
 */
int rf_store_probe(struct rf_store *store, const struct rf_origin *origin, u32 *nr_dirty,
		   struct rf_why *why);

/*
 * Formats or loads the device, and durably clears its clean flag. @restore is
 * NULL if the caller still has its mappings from before rf_store_close(), and
 * it is then for the caller to know that nobody else has written the origin.
 * After a failure, discard whatever was adopted; commits fail until an open
 * succeeds.
 */
int rf_store_open(struct rf_store *store, const struct rf_origin *origin,
		  struct rf_restore *restore, struct rf_why *why);

/*
 * Commits, sets the clean flag and stops all I/O of its own. With @save it also
 * stores the clean mappings and the weights: flush the origin first.
 */
int rf_store_close(struct rf_store *store, struct rf_save *save);

/* Sleeps. Makes @fingerprint, which may be absent, the durable one of an open store. */
int rf_store_set_fingerprint(struct rf_store *store, const struct rf_fingerprint *fingerprint);

/* The last write to a closed store, trusted or not: what is known of the origin. */
int rf_store_leave(struct rf_store *store, const struct rf_evidence *evidence);

/*
 * Any context, under any lock. Set once the write of @slot has completed, and
 * only if the slot was not dirty. Clear once the origin has durably got the
 * data; the slot may be reused after the next successful commit.
 *
 * False if the queue is full, and then nothing has changed: commit, and try
 * again. That is rare, because a queue that is half full commits itself.
 */
bool __must_check rf_store_set_dirty(struct rf_store *store, rf_slot_t slot, rf_block_t block);
bool __must_check rf_store_clear_dirty(struct rf_store *store, rf_slot_t slot);

/* Any context: whether some change is not durable yet. */
bool rf_store_uncommitted(const struct rf_store *store);

/*
 * Sleeps. Makes durable every write to a slot that has completed, and then
 * every change so far, usually with one bio.
 */
int rf_store_commit(struct rf_store *store);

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
