/* SPDX-License-Identifier: GPL-2.0-only */
/* Folding a key and its tie-break into the one number of rf_expert_type.worth. */
#ifndef RF_EXPERTS_WORTH_H
#define RF_EXPERTS_WORTH_H

#include <linux/bitops.h>
#include <linux/types.h>

#define RF_WORTH_DIGITS 26

/* The smallest @key leaves first, to RF_WORTH_DIGITS binary digits, and then the oldest. */
static inline u64 rf_worth_of_key(u64 key, u32 age)
{
	u64 exponent = fls64(key >> RF_WORTH_DIGITS);

	return (exponent << RF_WORTH_DIGITS | key >> exponent) << 32 | ~age;
}

#endif
