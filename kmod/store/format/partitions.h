/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the first partitions of an origin start, so that a fingerprint can cover them. */
#ifndef RF_STORE_FORMAT_PARTITIONS_H
#define RF_STORE_FORMAT_PARTITIONS_H

#include "store/format/disk.h"

struct rf_partitions {
	u32 count;
	sector_t starts[RF_MAX_PARTITIONS];
};

/*
 * Reads the primary partitions of an MBR, or the first entries of a GPT, through
 * @buffer, which has RF_BUFFER_BYTES. A table that cannot be read counts as empty.
 */
void rf_partitions_read(struct rf_partitions *table, struct rf_disk *origin, void *buffer);

#endif
