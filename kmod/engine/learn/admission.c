// SPDX-License-Identifier: GPL-2.0-only
/* Counting trials, and what they saved. See admission.h. */

#include <linux/kernel.h>
#include <linux/math64.h>

#include "engine/learn/admission.h"

/* In cachefuls of trials. */
#define HALF_LIFE 8

#define TRIALS_PER_REVIEW 64

/*
 * A trial is counted long before it pays. So each kind is given credit for this
 * share of a cacheful at the automatic price, and for less at a higher one.
 */
#define CREDIT_SHARE 4

void rf_admission_pay(struct rf_admission *admission, unsigned int kind, u32 cost)
{
	admission->kinds[kind].paid++;
	admission->kinds[kind].saved += cost;
}

static void halve(struct rf_admission *admission)
{
	struct rf_trials *trials;

	for (trials = admission->kinds; trials < admission->kinds + RF_NR_ACCESS_KINDS; trials++) {
		trials->count /= 2;
		trials->paid /= 2;
		trials->saved /= 2;
	}
	admission->clock = 0;
}

bool rf_admission_try(struct rf_admission *admission, unsigned int kind, u32 scale)
{
	admission->kinds[kind].count++;
	if (++admission->clock >= (u64)scale * HALF_LIFE)
		halve(admission);
	return !(admission->clock % TRIALS_PER_REVIEW);
}

u32 rf_admission_worth(const struct rf_admission *admission, unsigned int kind, u32 scale)
{
	const struct rf_trials *trials = &admission->kinds[kind];
	u64 saved = trials->saved + (u64)scale * RF_AUTO_PRICE / CREDIT_SHARE;
	u64 wasted = trials->count - min(trials->count, trials->paid) + 1;

	return min_t(u64, div64_u64(saved, wasted), RF_PROHIBITIVE_PRICE - 1);
}
