/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/bitmap.h>, for user space. */
#ifndef RF_STANDIN_BITMAP_H
#define RF_STANDIN_BITMAP_H

#include <linux/bitops.h>
#include <string.h>

#define BITS_PER_LONG (__SIZEOF_LONG__ * 8)
#define BITS_TO_LONGS(bits) (((size_t)(bits) + BITS_PER_LONG - 1) / BITS_PER_LONG)

static inline void bitmap_zero(unsigned long *map, unsigned int bits)
{
	memset(map, 0, BITS_TO_LONGS(bits) * sizeof(*map));
}

static inline bool __test_and_set_bit(unsigned long bit, unsigned long *map)
{
	unsigned long *word = &map[bit / BITS_PER_LONG];
	bool was_set = *word & BIT(bit % BITS_PER_LONG);

	*word |= BIT(bit % BITS_PER_LONG);
	return was_set;
}

#endif
