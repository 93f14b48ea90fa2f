// SPDX-License-Identifier: GPL-2.0-only
/* What all kinds of store have in common. */

#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "store/format/geometry.h"
#include "store/store.h"

int rf_check_memory(u64 bytes, struct rf_why *why)
{
	return rf_check_spare(bytes, (u64)totalram_pages() << PAGE_SHIFT,
			      (u64)si_mem_available() << PAGE_SHIFT, why);
}

struct rf_store *rf_store_alloc(const struct rf_store_ops *ops, size_t bytes, u32 nr_slots,
				u32 block_size, struct rf_why *why)
{
	struct rf_store *store;

	if (!nr_slots || !rf_block_size_valid(block_size))
		return ERR_PTR(rf_refuse(why, -EINVAL, "a cache cannot have %u blocks of %u bytes",
					 nr_slots, block_size));
	store = kzalloc(bytes, GFP_KERNEL);
	if (!store)
		return ERR_PTR(rf_refuse(why, -ENOMEM, "there is no memory for the store"));
	store->ops = ops;
	store->nr_slots = nr_slots;
	store->block_shift = ilog2(block_size);
	store->metadata_bytes = bytes;
	return store;
}

void rf_store_destroy(struct rf_store *store)
{
	if (store && store->ops->destroy)
		store->ops->destroy(store);
	kfree(store);
}
