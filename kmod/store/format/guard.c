// SPDX-License-Identifier: GPL-2.0-only
/*
 * The guard against foreign data. File systems, volume managers and partition
 * tables all write to the first or the last MiB of a device, and a cache keeps
 * both zero. That tells a blank device from a used one, and it also shows when
 * a former cache was given to something that left a superblock standing.
 *
 * So any byte that is not zero is enough to refuse, and no signature need be
 * known here. refetchctl asks libblkid what the data is.
 */

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "store/format/geometry.h"
#include "store/format/guard.h"

static bool all_zero(const u8 *bytes, size_t length)
{
	return !bytes[0] && !memcmp(bytes, bytes + 1, length - 1);
}

static void hide_supers(u8 *buffer, unsigned int own_supers)
{
	for (size_t i = 0; i < RF_NR_SUPERS; i++)
		if (own_supers & (1U << i))
			memset(buffer + i * RF_FRAME_SECTORS * SECTOR_SIZE, 0, SECTOR_SIZE);
}

static int check_range(struct rf_disk *disk, sector_t start, sector_t end,
		       unsigned int own_supers, void *buffer, struct rf_why *why)
{
	for (sector_t at = start; at < end; at += RF_BUFFER_SECTORS) {
		u32 sectors = min_t(u64, end - at, RF_BUFFER_SECTORS);
		int err = rf_disk_read(disk, at, buffer, sectors, why);

		if (err)
			return err;
		if (!at)
			hide_supers(buffer, own_supers);
		if (!all_zero(buffer, (size_t)sectors * SECTOR_SIZE))
			return rf_refuse(why, -EEXIST,
					 "%s holds other data in its %s MiB; " RF_GUARD_WAY_OUT,
					 disk->name, start ? "last" : "first");
	}
	return 0;
}

int rf_guard_check_first(struct rf_disk *disk, unsigned int own_supers, void *buffer,
			 struct rf_why *why)
{
	return check_range(disk, 0, min_t(u64, disk->sectors, RF_GUARD_SECTORS), own_supers,
			   buffer, why);
}

int rf_guard_check_last(struct rf_disk *disk, sector_t device_sectors, void *buffer,
			struct rf_why *why)
{
	if (device_sectors <= RF_GUARD_SECTORS)
		return 0;
	return check_range(disk, rf_last_guard(device_sectors), device_sectors, 0, buffer, why);
}

int rf_guard_zero_last(struct rf_disk *disk, sector_t device_sectors, void *buffer)
{
	sector_t at = rf_last_guard(device_sectors);
	int err = 0;

	memset(buffer, 0, RF_BUFFER_BYTES);
	for (; !err && at < device_sectors; at += RF_BUFFER_SECTORS)
		err = disk->io(disk, RF_DISK_WRITE, at, buffer,
			       min_t(u64, device_sectors - at, RF_BUFFER_SECTORS));
	return err;
}
