/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/crc32.h>, for user space. */
#ifndef RF_STANDIN_CRC32_H
#define RF_STANDIN_CRC32_H

#include <linux/types.h>
#include <zlib.h>

/* zlib inverts the value on its way in and out; the kernel leaves that to the caller. */
static inline u32 crc32_le(u32 crc, const u8 *bytes, size_t length)
{
	return ~(u32)crc32_z(~crc, bytes, length);
}

#endif
