/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Learnt admission: what it is worth to write a block to the store.
 *
 * Accesses are sorted into a few kinds. Each access that the leader sees is a
 * trial of its kind. The trial pays if the block's next access is a read, and
 * comes while the cache would still hold the block: storing would then have saved
 * that read's cost, and the store write that would have followed it. So nothing
 * has to be stored to learn this, and a kind that is declined is still measured.
 *
 * A kind's worth is the highest price of a store write at which it breaks even.
 * Worths and prices are costs, as in expert.h.
 */
#ifndef RF_ENGINE_LEARN_ADMISSION_H
#define RF_ENGINE_LEARN_ADMISSION_H

#include "engine/expert.h"

#define RF_NR_ACCESS_KINDS 16

/* The price when the user names none. */
#define RF_AUTO_PRICE (RF_COST_ONE / 128)

/* No kind is worth this. */
#define RF_PROHIBITIVE_PRICE (RF_COST_ONE << 10)

struct rf_trials {
	u64 count;
	u64 paid;
	u64 saved; /* the summed cost of the reads that paid */
};

struct rf_admission {
	u64 clock; /* trials since all were last halved */
	struct rf_trials kinds[RF_NR_ACCESS_KINDS];
};

/* @cost is what a read of the same blocks would cost. The block is @known if it was used lately. */
static inline unsigned int rf_access_kind(bool write, bool known, u32 cost)
{
	unsigned int dearness = (cost > RF_COST_ONE / 64) + (cost > RF_COST_ONE / 16) +
				(cost > RF_COST_ONE / 3);

	return dearness << 2 | known << 1 | write;
}

/* A trial of @kind was followed by a read that the cache could have saved, of @cost. */
void rf_admission_pay(struct rf_admission *admission, unsigned int kind, u32 cost);

/* Starts a trial, in a cache of @scale blocks. True if the worths are due to be worked out. */
bool rf_admission_try(struct rf_admission *admission, unsigned int kind, u32 scale);

u32 rf_admission_worth(const struct rf_admission *admission, unsigned int kind, u32 scale);

#endif
