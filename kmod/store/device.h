/* SPDX-License-Identifier: GPL-2.0-only */
/* The device store, which keeps slots and metadata on a block device such as an SSD. */
#ifndef RF_STORE_DEVICE_H
#define RF_STORE_DEVICE_H

#include "store/store.h"

/*
 * The size of @bdev decides nr_slots, unless rf_store_probe() finds dirty
 * blocks. The caller keeps @bdev open until the store is destroyed.
 */
struct rf_store *rf_store_create_device(struct block_device *bdev, u32 block_size,
					struct rf_why *why);

#endif
