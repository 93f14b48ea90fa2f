/* SPDX-License-Identifier: GPL-2.0-only */
/* The RAM store. */
#ifndef RF_STORE_RAM_H
#define RF_STORE_RAM_H

#include "store/store.h"

/*
 * @extra_bytes is what the caller is about to allocate beside the slots. It
 * counts towards what the machine must be able to spare.
 */
struct rf_store *rf_store_create_ram(u32 nr_slots, u32 block_size, u64 extra_bytes,
				     struct rf_why *why);

#endif
