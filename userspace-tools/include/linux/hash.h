/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/hash.h>, for user space. */
#ifndef RF_STANDIN_HASH_H
#define RF_STANDIN_HASH_H

#include <linux/types.h>

/* Multiplies by 2^64 over the golden ratio, and keeps the top @bits, from 1 to 32. */
static inline u32 hash_64(u64 value, unsigned int bits)
{
	return value * 0x9e3779b97f4a7c15ULL >> (64 - bits);
}

#endif
