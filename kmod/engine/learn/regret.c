// SPDX-License-Identifier: GPL-2.0-only
/* The experts' records against the real cache. See regret.h. */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "engine/learn/regret.h"

/* In cachefuls. The bounds let a new phase overturn any record. */
#define HALF_LIFE 32
#define MOST_SAVED 4
#define MOST_LOST 1

/* Regret of up to this fraction of a cacheful is the normal price of learning. */
#define TOLERATED_SHARE 8

void rf_regret_record(struct rf_regret *regret, unsigned int count, u32 scale, u32 missed,
		      bool real_miss)
{
	u32 differing = real_miss ? ~missed & (BIT_ULL(count) - 1) : missed;
	unsigned int i;

	for (; differing; differing &= differing - 1) {
		s64 *saved = &regret->saved[__ffs(differing)];

		if (real_miss)
			*saved += *saved < (s64)scale * MOST_SAVED;
		else
			*saved -= *saved > -(s64)scale * MOST_LOST;
	}

	if (++regret->accesses < (u64)scale * HALF_LIFE)
		return;
	regret->accesses = 0;
	for (i = 0; i < count; i++)
		regret->saved[i] /= 2;
}

bool rf_regret_allows(const struct rf_regret *regret, u32 scale, u32 eligible, unsigned int expert)
{
	s64 bar = max_t(s64, regret->saved[expert], scale / TOLERATED_SHARE);

	for (; eligible; eligible &= eligible - 1)
		if (regret->saved[__ffs(eligible)] > bar)
			return false;
	return true;
}
