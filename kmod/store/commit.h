/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A device store and its metadata, for device.c and commit.c.
 *
 * Locks, outermost first:
 *   compact_lock  one compaction at a time; the volume's next log and buffer
 *   commit_lock   the rest of the volume, open, the batch, and reading the queue
 */
#ifndef RF_STORE_COMMIT_H
#define RF_STORE_COMMIT_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "store/block-disk.h"
#include "store/format/volume.h"
#include "store/metadata.h"
#include "store/record_queue.h"

struct rf_changes {
	struct rf_record *records; /* RF_MAX_COMMIT of them */
	u32 count;
};

struct rf_metadata {
	struct rf_record_queue queue;

	struct mutex commit_lock; /* see above */
	struct rf_changes batch;  /* being committed, or to be tried again */
	bool open;

	struct mutex compact_lock; /* see above */
	struct rf_volume volume;
	struct rf_block_disk device;
	struct rf_block_disk origin; /* during a probe or an open */
	struct rf_geometry geometry; /* what the cache has been told */
	u8 uuid[RF_UUID_SIZE];

	struct workqueue_struct *workers;
	struct work_struct commit_work;
	struct work_struct compact_work;
};

struct rf_device_store {
	struct rf_store store;
	struct rf_metadata metadata;
};

static inline struct rf_metadata *rf_metadata_of(const struct rf_store *store)
{
	return &container_of(store, struct rf_device_store, store)->metadata;
}

/* Destroy even if init fails. */
int rf_commit_init(struct rf_metadata *metadata);
void rf_commit_destroy(struct rf_metadata *metadata);

/* Drops the clean mappings that a failed commit has left. The origin may have shrunk since. */
void rf_commit_forget_clean(struct rf_metadata *metadata);

/* A device store's operations on its log. */
bool rf_commit_enqueue(struct rf_store *store, const struct rf_record *record);
void rf_commit_set_weights(struct rf_store *store, const struct rf_saved_weights *weights);
int rf_commit_changes(struct rf_store *store);

/* Logs a failure of @what; @why is empty unless there is more to say than @err. */
void rf_commit_report(const struct rf_metadata *metadata, const char *what, int err,
		      const struct rf_why *why);

#endif
