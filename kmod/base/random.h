/* SPDX-License-Identifier: GPL-2.0-only */
/* Seeded randomness (SplitMix64), so that kernel and simulator draw alike. */
#ifndef RF_BASE_RANDOM_H
#define RF_BASE_RANDOM_H

#include <linux/types.h>

/* 2^64 divided by the golden ratio. */
#define RF_GOLDEN 0x9e3779b97f4a7c15ULL

struct rf_random {
	u64 state;
};

/* A bijection in which every bit of the result depends on every bit of @x. */
static inline u64 rf_mix(u64 x)
{
	x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
	return x ^ (x >> 31);
}

/* Maps the high bits of @hash evenly onto 0 .. @bound - 1. */
static inline u32 rf_scale(u64 hash, u32 bound)
{
	return ((hash >> 32) * bound) >> 32;
}

static inline u64 rf_random_next(struct rf_random *random)
{
	random->state += RF_GOLDEN;
	return rf_mix(random->state);
}

static inline u32 rf_random_below(struct rf_random *random, u32 bound)
{
	return rf_scale(rf_random_next(random), bound);
}

#endif
