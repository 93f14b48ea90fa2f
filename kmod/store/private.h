/* SPDX-License-Identifier: GPL-2.0-only */
/* What the kinds of store share among themselves. */
#ifndef RF_STORE_PRIVATE_H
#define RF_STORE_PRIVATE_H

#include <linux/blkdev.h>

#include "store/format/disk.h"
#include "store/store.h"

struct rf_store *rf_store_alloc(enum rf_store_kind kind, u32 nr_slots, u32 block_size,
				struct rf_why *why);

/* Each accepts a store that is half built, or of another kind. */
void rf_ram_free(struct rf_store *store);
void rf_metadata_free(struct rf_metadata *metadata);

/* A block device for the format's code. Its I/O allocates nothing. */
struct rf_block_disk {
	struct rf_disk disk;
	struct block_device *bdev;
	bool *failed; /* if not NULL: set when some I/O does, and then no more is written */
	atomic64_t written_bytes;
	char name[sizeof("/dev/") + BDEVNAME_SIZE];
};

void rf_block_disk_init(struct rf_block_disk *disk, struct block_device *bdev);

#endif
