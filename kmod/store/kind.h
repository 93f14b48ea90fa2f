/* SPDX-License-Identifier: GPL-2.0-only */
/* The kinds of store, and the memory that one may take. refetchctl compiles this too. */
#ifndef RF_STORE_KIND_H
#define RF_STORE_KIND_H

#include <linux/errno.h>
#include <linux/minmax.h>

#include "store/format/disk.h"

enum rf_store_kind { RF_STORE_RAM, RF_STORE_DEVICE, RF_STORE_VIRTUAL };

/* No less than the size of struct rf_store. */
#define RF_STORE_BYTES 128

/* What the machine keeps for itself: a sixteenth of its memory, up to this. */
#define RF_MAX_RESERVE_BYTES (1U << 30)

/*
 * The metadata_bytes of a RAM store that holds @data_bytes, unless memory is
 * fragmented. It has a pointer for each chunk, which is the largest block.
 */
static inline u64 rf_ram_overhead(u64 data_bytes)
{
	u64 chunks = (data_bytes + (1U << RF_MAX_BLOCK_SHIFT) - 1) >> RF_MAX_BLOCK_SHIFT;

	return RF_STORE_BYTES + chunks * sizeof(void *);
}

/* 0 if a machine can spare @bytes; otherwise -ENOMEM, with both amounts in @why. */
static inline int rf_check_spare(u64 bytes, u64 total, u64 available, struct rf_why *why)
{
	u64 reserve = min_t(u64, total >> 4, RF_MAX_RESERVE_BYTES);
	u64 spare = available - min(available, reserve);

	if (bytes <= spare)
		return 0;
	return rf_refuse(why, -ENOMEM,
			 "the cache needs %llu MiB of memory, and the machine can spare %llu MiB; ask for a smaller cache",
			 ((bytes - 1) >> 20) + 1, spare >> 20);
}

#endif
