/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write budget holds the store's writes to so many bytes a day, by raising the
 * price of a write while they run ahead of it. The blocks that are worth least are
 * therefore the first to be declined. What is not spent is kept for up to a day.
 */
#ifndef RF_ENGINE_FETCH_BUDGET_H
#define RF_ENGINE_FETCH_BUDGET_H

#include "base/types.h"

#define RF_NO_BUDGET 0

/* At this many doublings of the price, nothing more is stored. */
#define RF_BUDGET_EXHAUSTED 8

/* Zeroed, it has no limit. */
struct rf_budget {
	u64 bytes_a_day;
	bool started;
	u64 since_s;   /* when it started */
	u64 now_s;     /* of the latest update */
	u64 written;   /* by then */
	s64 overspent; /* in bytes; negative for savings */
	unsigned int doublings; /* of the price */
};

/* A new limit starts afresh. It is below 2^62. */
void rf_budget_set(struct rf_budget *budget, u64 bytes_a_day);

/* About once a second. The store has been written @written bytes in all by @now_s. */
void rf_budget_update(struct rf_budget *budget, u64 now_s, u64 written);

#endif
