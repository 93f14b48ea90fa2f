/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/bitmap.h>, for user space. */
#ifndef RF_STANDIN_BITMAP_H
#define RF_STANDIN_BITMAP_H

#include <linux/bitops.h>
#include <linux/minmax.h>
#include <string.h>

#define BITS_PER_LONG (__SIZEOF_LONG__ * 8)
#define BITS_TO_LONGS(bits) (((size_t)(bits) + BITS_PER_LONG - 1) / BITS_PER_LONG)
#define DECLARE_BITMAP(name, bits) unsigned long name[BITS_TO_LONGS(bits)]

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

static inline void __clear_bit(unsigned long bit, unsigned long *map)
{
	map[bit / BITS_PER_LONG] &= ~BIT(bit % BITS_PER_LONG);
}

static inline void bitmap_set(unsigned long *map, unsigned int start, unsigned int count)
{
	while (count--)
		__set_bit(start++, map);
}

static inline void bitmap_clear(unsigned long *map, unsigned int start, unsigned int count)
{
	while (count--)
		__clear_bit(start++, map);
}

#define bitmap_zero(map, bits) memset(map, 0, BITS_TO_LONGS(bits) * sizeof(long))
#define bitmap_fill(map, bits) memset(map, 0xff, BITS_TO_LONGS(bits) * sizeof(long))
#define bitmap_copy(to, from, bits) memcpy(to, from, BITS_TO_LONGS(bits) * sizeof(long))

/* The first bit from @bit on that is set once @flip is xored onto its word, or else @size. */
static inline unsigned long rf_find_bit(const unsigned long *map, unsigned long size,
					unsigned long bit, unsigned long flip)
{
	for (; bit < size; bit += BITS_PER_LONG - bit % BITS_PER_LONG) {
		unsigned long word = (map[bit / BITS_PER_LONG] ^ flip) >> bit % BITS_PER_LONG;

		if (word)
			return min(bit + __ffs(word), size);
	}
	return size;
}

#define find_next_bit(map, size, bit) rf_find_bit(map, size, bit, 0)
#define find_next_zero_bit(map, size, bit) rf_find_bit(map, size, bit, ~0UL)
#define find_first_bit(map, size) find_next_bit(map, size, 0)
#define for_each_set_bit(bit, map, size) \
	for (bit = find_first_bit(map, size); bit < (size); bit = find_next_bit(map, size, bit + 1))

#endif
