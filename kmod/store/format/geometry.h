/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where things are on a cache device:
 *
 *	| guard, with superblocks | area 0 | area 1 | slots ... | guard |
 */
#ifndef RF_STORE_FORMAT_GEOMETRY_H
#define RF_STORE_FORMAT_GEOMETRY_H

#include "store/format/disk.h"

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

/* Whether the parts fit the device, and the areas can hold a mapping for each slot. */
bool rf_geometry_valid(const struct rf_geometry *geometry);

bool rf_geometry_equal(const struct rf_geometry *a, const struct rf_geometry *b);
bool rf_block_size_valid(u32 block_size);

/* What an area has beyond two mappings for each slot. */
u32 rf_geometry_slack(const struct rf_geometry *geometry);

/* Where the guard at the end of a device starts. */
sector_t rf_last_guard(sector_t device_sectors);

static inline u32 rf_geometry_line_size(const struct rf_geometry *geometry)
{
	return 1U << (geometry->block_shift + geometry->line_shift);
}

/* The sectors in @blocks blocks. */
static inline sector_t rf_geometry_sectors(const struct rf_geometry *geometry, u64 blocks)
{
	return blocks << (geometry->block_shift - SECTOR_SHIFT);
}

#endif
