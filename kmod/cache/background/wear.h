/* SPDX-License-Identifier: GPL-2.0-only */
/* The task that tells the planner how much the store has been written, while there is a budget. */
#ifndef RF_CACHE_BACKGROUND_WEAR_H
#define RF_CACHE_BACKGROUND_WEAR_H

#include "cache/io/io.h"

struct rf_wear {
	struct rf_task task;
	struct rf_io *io;
	bool has_budget;
};

void rf_wear_init(struct rf_wear *wear, struct rf_io *io);
void rf_wear_tune(struct rf_wear *wear, u64 write_budget);

/* The bytes of data and metadata that the store has been written since the cache was made. */
u64 rf_wear_written(const struct rf_wear *wear);

#endif
