/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The store: where cached data lives. It is an array of slots, each of one
 * block, in RAM, on a device, or nowhere. What a device store keeps across a
 * restart is in metadata.h.
 *
 * The store knows nothing of which slots are in use, and does not order
 * accesses to them. Slots are numbered from 0 across the whole store.
 */
#ifndef RF_STORE_STORE_H
#define RF_STORE_STORE_H

#include <linux/bio.h>

#include "base/types.h"
#include "store/format/mapping.h"
#include "store/kind.h"

struct rf_metadata;

/* Read-only outside kmod/store. */
struct rf_store {
	enum rf_store_kind kind;
	u32 nr_slots;
	unsigned int block_shift; /* log2 of the block size in bytes: 12 to 20 */
	u64 metadata_bytes;	  /* the memory that it takes, apart from cached data */

	void **chunks; /* RAM */

	struct block_device *bdev; /* device */
	sector_t data_start;
	bool untrusted; /* see metadata.h */
	struct rf_metadata *metadata;
};

/*
 * The constructors sleep and write nothing. On failure they return an
 * ERR_PTR() and have filled in @why.
 *
 * @extra_bytes is what the caller is about to allocate beside the slots. It
 * counts towards what the machine must be able to spare.
 */
struct rf_store *rf_store_create_ram(u32 nr_slots, u32 block_size, u64 extra_bytes,
				     struct rf_why *why);
struct rf_store *rf_store_create_virtual(u32 nr_slots, u32 block_size, struct rf_why *why);

/*
 * The size of @bdev decides nr_slots, unless rf_store_probe() finds dirty
 * blocks. The caller keeps @bdev open until the store is destroyed.
 */
struct rf_store *rf_store_create_device(struct block_device *bdev, u32 block_size,
					struct rf_why *why);

/* The bytes that a device store has written to its device besides cached data; otherwise 0. */
u64 rf_store_metadata_written(const struct rf_store *store);

/* Sleeps and writes nothing. Accepts NULL. */
void rf_store_destroy(struct rf_store *store);

/* rf_check_spare() for this machine, as it is now. */
int rf_check_memory(u64 bytes, struct rf_why *why);

/*
 * A RAM store, in any context. Copies iter.bi_size bytes to @bio's pages at
 * @iter, from @offset bytes into @slot and on through the slots that follow it.
 */
void rf_ram_read(const struct rf_store *store, rf_slot_t slot, u32 offset, struct bio *bio,
		 struct bvec_iter iter);

/* The memory of one slot of a RAM store. It may be vmalloc memory. */
void *rf_ram_address(const struct rf_store *store, rf_slot_t slot);

/* Where @slot starts on a device store. Neighbouring slots are neighbours there. */
static inline sector_t rf_store_sector(const struct rf_store *store, rf_slot_t slot)
{
	return store->data_start +
	       ((sector_t)rf_slot_nr(slot) << (store->block_shift - SECTOR_SHIFT));
}

#endif
