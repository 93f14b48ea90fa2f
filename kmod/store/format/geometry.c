// SPDX-License-Identifier: GPL-2.0-only
/* Divides a cache device between metadata and slots. */

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math.h>

#include "store/format/geometry.h"

/* Slack spaces compactions out, and takes the commits that arrive during one. */
#define MIN_SLACK 1024
#define MAX_SLACK 16384

/* Slots start on a MiB, as partitions do. */
#define DATA_ALIGNMENT 2048

/* A log that is compacted when it has doubled needs twice the room of its mappings. */
static u32 mapping_sectors(u32 nr_slots)
{
	return 2 * round_up(DIV_ROUND_UP(nr_slots, RF_RECORDS_PER_SECTOR), RF_FRAME_SECTORS);
}

u32 rf_geometry_slack(const struct rf_geometry *geometry)
{
	return geometry->area_sectors - mapping_sectors(geometry->nr_slots);
}

sector_t rf_last_guard(sector_t device_sectors)
{
	return round_down(device_sectors - RF_GUARD_SECTORS, RF_FRAME_SECTORS);
}

bool rf_block_size_valid(u32 block_size)
{
	return is_power_of_2(block_size) && block_size >= 1U << RF_MIN_BLOCK_SHIFT &&
	       block_size <= 1U << RF_MAX_BLOCK_SHIFT;
}

int rf_geometry_plan(struct rf_geometry *geometry, const struct rf_disk *disk, u32 block_size,
		     struct rf_why *why)
{
	u32 slack = clamp_t(u64, disk->sectors >> 8, MIN_SLACK, MAX_SLACK);
	unsigned int shift;
	sector_t least;

	if (!rf_block_size_valid(block_size))
		return rf_refuse(why, -EINVAL, "block_size must be a power of two from 4096 to 1048576");
	geometry->block_shift = ilog2(block_size);
	geometry->line_shift = 0;
	shift = geometry->block_shift - SECTOR_SHIFT;
	if (disk->sectors >> shift > RF_MAX_SLOTS)
		return rf_refuse(why, -EINVAL,
				 "%s is too large for blocks of %u bytes; raise block_size",
				 disk->name, block_size);

	geometry->device_sectors = disk->sectors;
	geometry->area_sectors = mapping_sectors(disk->sectors >> shift) +
				 round_down(slack, RF_FRAME_SECTORS);
	geometry->data_start = round_up(RF_GUARD_SECTORS + 2ULL * geometry->area_sectors,
					DATA_ALIGNMENT);
	least = geometry->data_start + DATA_ALIGNMENT + RF_GUARD_SECTORS;
	if (disk->sectors < least)
		return rf_refuse(why, -ENOSPC,
				 "%s is too small for a cache: it has %llu KiB; use a device of 5 MiB or more",
				 disk->name, disk->sectors / 2);
	geometry->nr_slots = (rf_last_guard(disk->sectors) - geometry->data_start) >> shift;
	return 0;
}

bool rf_geometry_valid(const struct rf_geometry *geometry)
{
	sector_t end;

	if (!geometry->nr_slots || geometry->nr_slots > RF_MAX_SLOTS ||
	    geometry->line_shift > RF_MAX_LINE_SHIFT ||
	    geometry->device_sectors < 2ULL * RF_GUARD_SECTORS)
		return false;
	if (geometry->area_sectors % RF_FRAME_SECTORS || geometry->area_sectors > S32_MAX ||
	    geometry->area_sectors < mapping_sectors(geometry->nr_slots) + MIN_SLACK)
		return false;
	end = rf_last_guard(geometry->device_sectors);
	return !(geometry->data_start % RF_FRAME_SECTORS) &&
	       geometry->data_start >= RF_GUARD_SECTORS + 2ULL * geometry->area_sectors &&
	       geometry->data_start < end &&
	       rf_geometry_sectors(geometry, geometry->nr_slots) <= end - geometry->data_start;
}

bool rf_geometry_equal(const struct rf_geometry *a, const struct rf_geometry *b)
{
	return a->device_sectors == b->device_sectors && a->data_start == b->data_start &&
	       a->area_sectors == b->area_sectors && a->nr_slots == b->nr_slots &&
	       a->block_shift == b->block_shift && a->line_shift == b->line_shift;
}
