// SPDX-License-Identifier: GPL-2.0-only
/* Keeping account of the write budget. See budget.h. */

#include <linux/kernel.h>
#include <linux/math64.h>

#include "engine/fetch/budget.h"

#define DAY_S 86400

/* The price doubles for each such part of the budget that is overspent. */
#define STEP_SHARE 256

void rf_budget_set(struct rf_budget *budget, u64 bytes_a_day)
{
	if (bytes_a_day != budget->bytes_a_day)
		*budget = (struct rf_budget){ .bytes_a_day = bytes_a_day };
}

/* What @seconds allow, up to a day's worth. */
static s64 allowance(const struct rf_budget *budget, u64 seconds)
{
	return mul_u64_u64_div_u64(budget->bytes_a_day, min_t(u64, seconds, DAY_S), DAY_S);
}

void rf_budget_update(struct rf_budget *budget, u64 now_s, u64 written)
{
	u64 step;

	if (budget->bytes_a_day == RF_NO_BUDGET)
		return;
	if (budget->started)
		budget->overspent += written - budget->written -
				     allowance(budget, now_s - budget->now_s);
	else
		budget->since_s = now_s;
	budget->started = true;
	budget->now_s = now_s;
	budget->written = written;
	budget->overspent = max(budget->overspent, -allowance(budget, DAY_S));

	step = allowance(budget, now_s - budget->since_s) / STEP_SHARE + 1;
	budget->doublings = min_t(u64, div64_u64(max_t(s64, budget->overspent, 0) + step - 1, step),
				  RF_BUDGET_EXHAUSTED);
}
