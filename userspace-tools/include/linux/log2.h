/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/log2.h>, for user space. */
#ifndef RF_STANDIN_LOG2_H
#define RF_STANDIN_LOG2_H

#include <linux/bitops.h>

#define ilog2(x) (fls64(x) - 1)
#define roundup_pow_of_two(x) (1UL << fls64((x) - 1))
#define rounddown_pow_of_two(x) (1UL << ilog2(x))

static inline bool is_power_of_2(unsigned long x)
{
	return x && !(x & (x - 1));
}

#endif
