/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/bitmap.h>, for user space. */
#ifndef RF_STANDIN_BITMAP_H
#define RF_STANDIN_BITMAP_H

#include <linux/bitops.h>
#include <string.h>

#define BITS_PER_LONG (__SIZEOF_LONG__ * 8)
#define BITS_TO_LONGS(bits) (((size_t)(bits) + BITS_PER_LONG - 1) / BITS_PER_LONG)

static inline bool test_bit(unsigned long bit, const unsigned long *map)
{
	return map[bit / BITS_PER_LONG] & BIT(bit % BITS_PER_LONG);
}

static inline void __set_bit(unsigned long bit, unsigned long *map)
{
	map[bit / BITS_PER_LONG] |= BIT(bit % BITS_PER_LONG);
}

static inline bool __test_and_set_bit(unsigned long bit, unsigned long *map)
{
	bool was_set = test_bit(bit, map);

	__set_bit(bit, map);
	return was_set;
}

#endif
