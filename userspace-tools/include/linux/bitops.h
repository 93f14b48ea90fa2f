/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/bitops.h>, for user space. */
#ifndef RF_STANDIN_BITOPS_H
#define RF_STANDIN_BITOPS_H

#include <linux/types.h>

#define BIT(n) (1UL << (n))
#define BIT_ULL(n) (1ULL << (n))

#define hweight_long(x) __builtin_popcountl(x)
#define hweight64(x) __builtin_popcountll(x)
#define __ffs(x) ((unsigned long)__builtin_ctzl(x))
#define __ffs64(x) ((unsigned long)__builtin_ctzll(x))

static inline int fls(unsigned int x)
{
	return x ? 32 - __builtin_clz(x) : 0;
}

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

#endif
