/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A device, as the format's code sees it. The kernel puts bios behind this,
 * and refetchctl a file, so both run the same reader and the same writer.
 */
#ifndef RF_STORE_FORMAT_DISK_H
#define RF_STORE_FORMAT_DISK_H

#include "store/format/layout.h"

/* The size of each buffer of metadata. */
#define RF_BUFFER_SECTORS 128
#define RF_BUFFER_BYTES ((size_t)RF_BUFFER_SECTORS * SECTOR_SIZE)

enum rf_disk_op {
	RF_DISK_READ,
	RF_DISK_WRITE,
	/* Makes all earlier writes durable, and only then this one, which may be empty. */
	RF_DISK_COMMIT,
};

struct rf_disk {
	const char *name;
	sector_t sectors;
	unsigned int logical_shift; /* log2 of the sectors in its smallest request */
	/* Waits, and returns 0 or -errno. @buffer is whole pages from vzalloc(). */
	int (*io)(struct rf_disk *disk, enum rf_disk_op op, sector_t sector, void *buffer,
		  u32 sectors);
};

static inline u32 rf_disk_logical_sectors(const struct rf_disk *disk)
{
	return 1U << disk->logical_shift;
}

static inline int rf_disk_flush(struct rf_disk *disk)
{
	return disk->io(disk, RF_DISK_COMMIT, 0, NULL, 0);
}

/* A read whose failure is explained in @why. */
int rf_disk_read(struct rf_disk *disk, sector_t sector, void *buffer, u32 sectors,
		 struct rf_why *why);

/* The checksum of a sector of metadata, which starts with room for it, at sector @position. */
u32 rf_checksum(const u8 *uuid, u64 generation, sector_t position, const void *sector);

#endif
