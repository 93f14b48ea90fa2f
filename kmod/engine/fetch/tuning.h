/* SPDX-License-Identifier: GPL-2.0-only */
/* The planner's settings that can change while it runs. */
#ifndef RF_ENGINE_FETCH_TUNING_H
#define RF_ENGINE_FETCH_TUNING_H

#include <linux/types.h>

#define RF_PRICE_AUTO (~0U)

struct rf_planner_tuning {
	u32 read_around;  /* see around.h */
	u32 write_price;  /* in microseconds, or RF_PRICE_AUTO */
	u64 scan_limit;	  /* see scan.h */
	u64 write_budget; /* see budget.h */
};

#endif
