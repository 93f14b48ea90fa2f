// SPDX-License-Identifier: GPL-2.0-only
/* The least that a store can be. */

#include "store/virtual.h"

static const struct rf_store_ops virtual_ops = { .name = "virtual" };

struct rf_store *rf_store_create_virtual(u32 nr_slots, u32 block_size, struct rf_why *why)
{
	return rf_store_alloc(&virtual_ops, sizeof(struct rf_store), nr_slots, block_size, why);
}
