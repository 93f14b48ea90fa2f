/* SPDX-License-Identifier: GPL-2.0-only */
/* What the kinds of store share among themselves. */
#ifndef RF_STORE_PRIVATE_H
#define RF_STORE_PRIVATE_H

#include "store/block-disk.h"
#include "store/store.h"

struct rf_store *rf_store_alloc(enum rf_store_kind kind, u32 nr_slots, u32 block_size,
				struct rf_why *why);

/* Each accepts a store that is half built, or of another kind. */
void rf_ram_free(struct rf_store *store);
void rf_metadata_free(struct rf_metadata *metadata);

#endif
