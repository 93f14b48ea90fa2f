// SPDX-License-Identifier: GPL-2.0-only
/*
 * The guard against foreign data. File systems, volume managers and partition
 * tables all write to the first or the last MiB of a device, and a cache keeps
 * both zero. That tells a blank device from a used one, and it also shows when
 * a former cache was given to something that left a superblock standing.
 */

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "store/format/geometry.h"
#include "store/format/guard.h"

/* Only for the message: any byte that is not zero is enough to refuse. */
static const struct signature {
	u32 offset;
	const char *bytes;
	const char *name;
} signatures[] = {
	{ 0, "XFSB", "an XFS file system" },
	{ 0, "LUKS\xba\xbe", "a LUKS volume" },
	{ 3, "NTFS    ", "an NTFS file system" },
	{ 512, "LABELONE", "an LVM physical volume" },
	{ 512, "EFI PART", "a partition table" },
	{ 4086, "SWAPSPACE2", "swap space" },
	{ 4096, "\xfc\x4e\x2b\xa9", "a RAID member" },
	{ 4120, "\xc6\x85\x73\xf6", "a bcache device" },
	{ 65600, "_BHRfS_M", "a Btrfs file system" },
	{ 1080, "\x53\xef", "an ext2, ext3 or ext4 file system" },
	{ 510, "\x55\xaa", "a partition table or a FAT file system" },
};

static const char *identify(const u8 *buffer, sector_t start)
{
	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++) {
		const struct signature *signature = &signatures[i];
		u64 at = signature->offset - (start << SECTOR_SHIFT);
		size_t length = strlen(signature->bytes);

		if (at <= RF_BUFFER_BYTES - length && !memcmp(buffer + at, signature->bytes, length))
			return signature->name;
	}
	return "other data";
}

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
					 "%s holds %s in its %s MiB; to give that up and use it as a cache, zero its first and last MiB",
					 disk->name, identify(buffer, at), start ? "last" : "first");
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
