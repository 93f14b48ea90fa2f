/* SPDX-License-Identifier: GPL-2.0-only */
/* The virtual store holds no data. It shows what a cache would do, at no risk. */
#ifndef RF_STORE_VIRTUAL_H
#define RF_STORE_VIRTUAL_H

#include "store/store.h"

struct rf_store *rf_store_create_virtual(u32 nr_slots, u32 block_size, struct rf_why *why);

#endif
