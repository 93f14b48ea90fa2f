/* SPDX-License-Identifier: GPL-2.0-only */
/* Making one batch of dirty blocks clean. cleaner.h decides when, and how large. */
#ifndef RF_CACHE_BACKGROUND_CLEAN_BATCH_H
#define RF_CACHE_BACKGROUND_CLEAN_BATCH_H

#include "cache/background/block_list.h"
#include "cache/io/io.h"

#define RF_MAX_BATCH_RUNS 64

struct rf_batch_limits {
	unsigned int nr_runs;
	bool single_blocks; /* each run is one block, so that a bad one holds up no other */
	bool exclusive;	    /* writers wait; otherwise a block that is written stays dirty */
	bool yields;	    /* one run is written at a time */
};

struct rf_clean_result {
	bool store_failed;
	bool origin_failed;
	bool out_of_memory;
};

/* Sleeps, with the clean mutex held. Cleans the next runs of @list. */
struct rf_clean_result rf_clean_batch(struct rf_io *io, struct rf_block_list *list,
				      struct rf_batch_limits limits);

#endif
