/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A device as the format's code sees it, and where things lie on a cache device.
 *
 * The kernel puts bios behind struct rf_disk, and refetchctl a file, so both run
 * the same reader and the same writer.
 */
#ifndef RF_STORE_FORMAT_DISK_H
#define RF_STORE_FORMAT_DISK_H

#include "store/format/layout.h"

/* The cause of a refusal and the way out, as one sentence without a full stop. */
struct rf_why {
	char text[400];
};

/* Fills in @why and returns @err. */
__printf(3, 4) int rf_refuse(struct rf_why *why, int err, const char *format, ...);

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

/*
 * The geometry of a cache device:
 *
 *	| guard, with superblocks | area 0 | area 1 | sums | slots ... | guard |
 */
struct rf_geometry {
	sector_t device_sectors;
	sector_t data_start;
	u32 area_sectors;
	u32 nr_slots;
	unsigned int block_shift;
	unsigned int line_shift;
};

/* Lays out all of @disk, in lines of one block. Longer ones move nothing. */
int rf_geometry_plan(struct rf_geometry *geometry, const struct rf_disk *disk, u32 block_size,
		     struct rf_why *why);

/* Shortens the areas until the sums fit behind them. Before version 3 they may not. */
void rf_geometry_fit_sums(struct rf_geometry *geometry);

/* Whether the parts fit the device, and the areas can hold a mapping for each slot. */
bool rf_geometry_valid(const struct rf_geometry *geometry);

bool rf_geometry_equal(const struct rf_geometry *a, const struct rf_geometry *b);
bool rf_block_size_valid(u32 block_size);

/* What an area has for the commits between and during compactions. */
u32 rf_geometry_slack(const struct rf_geometry *geometry);

/* Where the guard at the end of a device starts. */
sector_t rf_last_guard(sector_t device_sectors);

static inline u32 rf_geometry_line_size(const struct rf_geometry *geometry)
{
	return 1U << (geometry->block_shift + geometry->line_shift);
}

/* Where the table of sums starts. It has four bytes for each slot, in whole frames. */
static inline sector_t rf_geometry_sums_start(const struct rf_geometry *geometry)
{
	return RF_GUARD_SECTORS + 2ULL * geometry->area_sectors;
}

/* The sectors in @blocks blocks. */
static inline sector_t rf_geometry_sectors(const struct rf_geometry *geometry, u64 blocks)
{
	return blocks << (geometry->block_shift - SECTOR_SHIFT);
}

static inline sector_t rf_geometry_slot_sector(const struct rf_geometry *geometry, rf_slot_t slot)
{
	return geometry->data_start + rf_geometry_sectors(geometry, rf_slot_nr(slot));
}

#endif
