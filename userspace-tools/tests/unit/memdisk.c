// SPDX-License-Identifier: GPL-2.0-only
/* Disks in memory. They abort on a request that a real one would reject. */
#include "memdisk.h"

#include <asm/byteorder.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "util/system.h"

long memdisk_power = -1;

static void write_sectors(struct memdisk *disk, sector_t sector, const u8 *buffer, u32 sectors)
{
	if (disk->nr_undo + sectors > disk->undo_room) {
		disk->undo_room = 2 * (disk->nr_undo + sectors);
		disk->undo = xreallocarray(disk->undo, disk->undo_room, sizeof(*disk->undo));
	}
	for (size_t i = 0; i < sectors; i++) {
		struct undo *undo = &disk->undo[disk->nr_undo++];

		undo->sector = sector + i;
		memcpy(undo->old, memdisk_at(disk, sector + i), SECTOR_SIZE);
		memcpy(memdisk_at(disk, sector + i), buffer + i * SECTOR_SIZE, SECTOR_SIZE);
	}
}

static bool draw_power(void)
{
	if (memdisk_power > 0)
		memdisk_power--;
	return memdisk_power;
}

static int memdisk_io(struct rf_disk *handle, enum rf_disk_op op, sector_t sector, void *buffer,
		      u32 sectors)
{
	struct memdisk *disk = (struct memdisk *)handle;

	if (sector > handle->sectors || sectors > handle->sectors - sector ||
	    sector % RF_FRAME_SECTORS)
		abort();
	if (!memdisk_power)
		return -EIO;
	if (op == RF_DISK_READ) {
		memcpy(buffer, memdisk_at(disk, sector), (size_t)sectors * SECTOR_SIZE);
		return 0;
	}
	if (op == RF_DISK_COMMIT) {
		if (!draw_power())
			return -EIO;
		disk->commits++;
		disk->nr_undo = 0;
	}
	disk->writes += sectors > 0;
	write_sectors(disk, sector, buffer, sectors);
	if (!draw_power() || disk->broken)
		return -EIO;
	if (op == RF_DISK_COMMIT)
		disk->nr_undo = 0;
	return 0;
}

void memdisk_init(struct memdisk *disk, const char *name, sector_t sectors)
{
	*disk = (struct memdisk){
		.disk = { .name = name, .sectors = sectors, .io = memdisk_io },
		.bytes = xcalloc(sectors, SECTOR_SIZE),
	};
	memdisk_power = -1;
	disk->disk.logical_shift = 3;
}

void memdisk_destroy(struct memdisk *disk)
{
	free(disk->undo);
	free(disk->bytes);
}

void memdisk_crash(struct memdisk *disk, struct rf_random *random)
{
	u32 quarters_lost = rf_random_below(random, 5);

	for (; disk->nr_undo; disk->nr_undo--) {
		const struct undo *undo = &disk->undo[disk->nr_undo - 1];

		if (rf_random_below(random, 4) < quarters_lost)
			memcpy(memdisk_at(disk, undo->sector), undo->old, SECTOR_SIZE);
	}
	memdisk_power = -1;
}

void pair_init(struct pair *pair)
{
	*pair = (struct pair){ .origin_id = "home", .block_size = 4096 };
	memdisk_init(&pair->cache, "ssd", PAIR_CACHE_SECTORS);
	memdisk_init(&pair->origin, "hdd", PAIR_ORIGIN_SECTORS);
}

void pair_destroy(struct pair *pair)
{
	rf_volume_destroy(&pair->volume);
	memdisk_destroy(&pair->origin);
	memdisk_destroy(&pair->cache);
}

int pair_open(struct pair *pair, struct rf_restore *restore)
{
	struct rf_volume *volume = &pair->volume;
	struct rf_use use = {
		.uuid = (const u8 *)"0123456789abcdef",
		.any_line = pair->any_line,
		.origin_id = pair->origin_id,
		.origin_sectors = pair->origin.disk.sectors,
		.origin = &pair->origin.disk,
	};
	bool salvage = volume->salvage;
	int err;

	rf_volume_destroy(volume);
	err = rf_volume_init(volume, &pair->cache.disk);
	volume->salvage = salvage;
	if (!err)
		err = rf_geometry_plan(&use.geometry, volume->disk, pair->block_size, &pair->why);
	use.geometry.line_shift = pair->line_shift;
	if (!err)
		err = rf_volume_read(volume, &pair->why);
	if (!err)
		err = rf_volume_match(volume, &use, &pair->why);
	return err ? err : rf_volume_open(volume, &use, restore, &pair->why);
}

struct rf_record offered[8];
u32 nr_offered;

bool adopt_and_note(void *context, const struct rf_record *mapping)
{
	offered[nr_offered++ % 8] = *mapping;
	return true;
}

bool decline_all(void *context, const struct rf_record *mapping)
{
	return false;
}

int pair_commit(struct pair *pair, const struct rf_record *records, u32 count)
{
	int err = 0;

	if (!rf_volume_has_room(&pair->volume, count))
		err = rf_volume_compact(&pair->volume, &pair->why);
	return err ? err : rf_volume_commit(&pair->volume, records, count);
}

int pair_write_slot(struct pair *pair, u32 slot, u8 fill)
{
	const struct rf_geometry *geometry = &pair->volume.super.geometry;
	static u8 block[1 << RF_MAX_BLOCK_SHIFT];

	memset(block, fill, pair->block_size);
	return memdisk_io(&pair->cache.disk, RF_DISK_WRITE, rf_geometry_slot_sector(geometry, slot),
			  block, rf_geometry_sectors(geometry, 1));
}

int pair_make_version_1(struct pair *pair)
{
	pair->volume.super.version = 1;
	return rf_super_write(&pair->volume.super, &pair->cache.disk, pair->volume.buffer);
}

void pair_seal_super(struct pair *pair, unsigned int copy)
{
	struct rf_disk_super *raw = pair_super(pair, copy);

	raw->crc = cpu_to_le32(rf_checksum(raw->uuid, 0, (sector_t)copy * RF_FRAME_SECTORS, raw));
}

void pair_seal_log(struct pair *pair, u32 position)
{
	struct rf_log_sector *sector = pair_log(pair, position);

	sector->crc = cpu_to_le32(rf_log_checksum(&pair->volume.log, position, sector));
}
