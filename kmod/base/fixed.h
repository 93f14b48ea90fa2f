/* SPDX-License-Identifier: GPL-2.0-only */
/* Fractions from 0 to 1 in a u64, with 62 bits after the point. */
#ifndef RF_BASE_FIXED_H
#define RF_BASE_FIXED_H

#include <linux/math64.h>

#include "base/types.h"

#define RF_FIXED_SHIFT 62
#define RF_ONE (1ULL << RF_FIXED_SHIFT)

/* Enough for any text from rf_fixed_format(). */
#define RF_FIXED_CHARS 24

static inline u64 rf_fixed_mul(u64 a, u64 b)
{
	return mul_u64_u64_shr(a, b, RF_FIXED_SHIFT);
}

/* @numerator must not exceed @denominator. */
static inline u64 rf_fixed_ratio(u64 numerator, u64 denominator)
{
	RF_DEBUG_WARN_ON(numerator > denominator);
	return mul_u64_u64_div_u64(numerator, RF_ONE, denominator);
}

/* e^(-@numerator / @denominator) */
u64 rf_fixed_exp_neg(u64 numerator, u64 denominator);

u64 rf_fixed_power(u64 base, u32 exponent);

/* The largest fraction whose @degree'th power is at most @value. */
u64 rf_fixed_root(u64 value, u32 degree);

/* Reads "0.005", ".5", "1" or "5e-3", and one newline. -EINVAL outside 0 .. 1. */
int rf_fixed_parse(const char *text, u64 *value);

/* Rounds to at most @places (up to 17) decimals, and drops trailing zeroes. */
void rf_fixed_format(u64 value, unsigned int places, char text[RF_FIXED_CHARS]);

/* Parsing keeps this many decimals, so formatting with as many loses nothing. */
#define RF_FIXED_PLACES 17

#endif
