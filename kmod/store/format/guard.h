/* SPDX-License-Identifier: GPL-2.0-only */
/* The guard against foreign data. Each @buffer has RF_BUFFER_BYTES. */
#ifndef RF_STORE_FORMAT_GUARD_H
#define RF_STORE_FORMAT_GUARD_H

#include "store/format/disk.h"

/* The end of every refusal of foreign data. */
#define RF_GUARD_WAY_OUT "to give that up and use it as a cache, zero its first and last MiB"

/*
 * Refuses with -EEXIST unless the first MiB is zero. The superblocks whose bits
 * are set in @own_supers do not count.
 */
int rf_guard_check_first(struct rf_disk *disk, unsigned int own_supers, void *buffer,
			 struct rf_why *why);

/* The same for the last MiB of the first @device_sectors. */
int rf_guard_check_last(struct rf_disk *disk, sector_t device_sectors, void *buffer,
			struct rf_why *why);

int rf_guard_zero_last(struct rf_disk *disk, sector_t device_sectors, void *buffer);

#endif
