/* SPDX-License-Identifier: GPL-2.0-only */
/* The task that fetches the likely successor of the latest miss, once the origin is idle. */
#ifndef RF_CACHE_BACKGROUND_SUCCESSOR_H
#define RF_CACHE_BACKGROUND_SUCCESSOR_H

#include "cache/io/io.h"

struct rf_successor_task {
	struct rf_task task;
	struct rf_io *io;
	unsigned int looks;
};

void rf_successor_task_init(struct rf_successor_task *successor, struct rf_io *io);

#endif
