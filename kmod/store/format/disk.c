// SPDX-License-Identifier: GPL-2.0-only
/* Refusals, reads and checksums; and dividing a cache device between metadata and slots. */

#include <asm/byteorder.h>
#include <linux/crc32.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math.h>
#include <linux/stdarg.h>

#include "store/format/disk.h"

/* Slack spaces compactions out, and takes the commits that arrive during one. */
#define MIN_SLACK 1024
#define MAX_SLACK 16384

/* Slots start on a MiB, as partitions do. */
#define DATA_ALIGNMENT 2048

/* Every version gives an area a sector for so many slots, before the sums take their part. */
#define SLOTS_PER_SECTOR 21

int rf_refuse(struct rf_why *why, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(why->text, sizeof(why->text), format, args);
	va_end(args);
	return err;
}

int rf_disk_read(struct rf_disk *disk, sector_t sector, void *buffer, u32 sectors,
		 struct rf_why *why)
{
	int err = disk->io(disk, RF_DISK_READ, sector, buffer, sectors);

	if (err)
		rf_refuse(why, err, "%s cannot be read at sector %llu (error %d); check the device",
			  disk->name, sector, err);
	return err;
}

/* The seed makes a sector invalid in another cache, another log or another place. */
u32 rf_checksum(const u8 *uuid, u64 generation, sector_t position, const void *sector)
{
	const __le64 place[] = { cpu_to_le64(generation), cpu_to_le64(position) };
	const u8 *bytes = sector;
	u32 crc = crc32_le(~0U, uuid, RF_UUID_SIZE);

	crc = crc32_le(crc, (const u8 *)place, sizeof(place));
	return ~crc32_le(crc, bytes + sizeof(__le32), SECTOR_SIZE - sizeof(__le32));
}

/* The room for a record of each slot, and for the log to grow by a quarter. */
static u32 mapping_sectors(u32 nr_slots)
{
	return DIV_ROUND_UP(nr_slots, RF_RECORDS_PER_SECTOR) / 4 * 5;
}

u32 rf_geometry_slack(const struct rf_geometry *geometry)
{
	return min_t(u32, geometry->area_sectors - mapping_sectors(geometry->nr_slots), MAX_SLACK);
}

static sector_t sum_sectors(u32 nr_slots)
{
	return (sector_t)DIV_ROUND_UP(nr_slots, RF_SUMS_PER_FRAME) * RF_FRAME_SECTORS;
}

/* The most that an area can have, if the sums are to fit. */
static sector_t area_beside_sums(const struct rf_geometry *geometry)
{
	sector_t both = geometry->data_start - RF_GUARD_SECTORS - sum_sectors(geometry->nr_slots);

	return round_down(both / 2, RF_FRAME_SECTORS);
}

void rf_geometry_fit_sums(struct rf_geometry *geometry)
{
	geometry->area_sectors = min_t(u64, geometry->area_sectors, area_beside_sums(geometry));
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
	geometry->area_sectors =
		round_up(DIV_ROUND_UP((u32)(disk->sectors >> shift), SLOTS_PER_SECTOR),
			 2 * RF_FRAME_SECTORS) + round_down(slack, RF_FRAME_SECTORS);
	geometry->data_start = round_up(rf_geometry_sums_start(geometry), DATA_ALIGNMENT);
	least = geometry->data_start + DATA_ALIGNMENT + RF_GUARD_SECTORS;
	if (disk->sectors < least)
		return rf_refuse(why, -ENOSPC,
				 "%s is too small for a cache: it has %llu KiB; use a device of 5 MiB or more",
				 disk->name, disk->sectors / 2);
	geometry->nr_slots = (rf_last_guard(disk->sectors) - geometry->data_start) >> shift;
	rf_geometry_fit_sums(geometry);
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
	       geometry->data_start >= rf_geometry_sums_start(geometry) &&
	       area_beside_sums(geometry) >= mapping_sectors(geometry->nr_slots) + MIN_SLACK &&
	       geometry->data_start < end &&
	       rf_geometry_sectors(geometry, geometry->nr_slots) <= end - geometry->data_start;
}

bool rf_geometry_equal(const struct rf_geometry *a, const struct rf_geometry *b)
{
	return a->device_sectors == b->device_sectors && a->data_start == b->data_start &&
	       a->area_sectors == b->area_sectors && a->nr_slots == b->nr_slots &&
	       a->block_shift == b->block_shift && a->line_shift == b->line_shift;
}
