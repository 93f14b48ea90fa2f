// SPDX-License-Identifier: GPL-2.0-only
/* What every part of the format uses: reads, checksums and refusals. */

#include <asm/byteorder.h>
#include <linux/crc32.h>
#include <linux/kernel.h>
#include <linux/stdarg.h>

#include "store/format/disk.h"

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
