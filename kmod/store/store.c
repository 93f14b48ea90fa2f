// SPDX-License-Identifier: GPL-2.0-only
/* What all stores have in common, which is all that a virtual one has. */

#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "store/format/geometry.h"
#include "store/private.h"

static_assert(sizeof(struct rf_store) <= RF_STORE_BYTES);

int rf_check_memory(u64 bytes, struct rf_why *why)
{
	return rf_check_spare(bytes, (u64)totalram_pages() << PAGE_SHIFT,
			      (u64)si_mem_available() << PAGE_SHIFT, why);
}

struct rf_store *rf_store_alloc(enum rf_store_kind kind, u32 nr_slots, u32 block_size,
				struct rf_why *why)
{
	struct rf_store *store;

	if (!nr_slots || !rf_block_size_valid(block_size))
		return ERR_PTR(rf_refuse(why, -EINVAL, "a cache cannot have %u blocks of %u bytes",
					 nr_slots, block_size));
	store = kzalloc(sizeof(*store), GFP_KERNEL);
	if (!store)
		return ERR_PTR(rf_refuse(why, -ENOMEM, "there is no memory for the store"));
	store->kind = kind;
	store->nr_slots = nr_slots;
	store->block_shift = ilog2(block_size);
	store->metadata_bytes = sizeof(*store);
	return store;
}

struct rf_store *rf_store_create_virtual(u32 nr_slots, u32 block_size, struct rf_why *why)
{
	return rf_store_alloc(RF_STORE_VIRTUAL, nr_slots, block_size, why);
}

void rf_store_destroy(struct rf_store *store)
{
	if (!store)
		return;
	rf_ram_free(store);
	rf_metadata_free(store->metadata);
	kfree(store);
}
