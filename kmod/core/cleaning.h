/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which dirty blocks to write to the origin, and when: flat out while draining, steadily above
 * the watermark, and in small batches once callers pause.
 *
 * Cleaning goes round all dirty blocks in passes, in the origin's order, so that one which
 * cannot be cleaned holds up no other. A pass is cut into batches of runs. The driver plans each
 * run with rf_plan_clean(), writes them all, flushes the origin, and calls rf_plan_cleaned().
 * A block that a caller writes between those two calls stays dirty.
 */
#ifndef RF_CORE_CLEANING_H
#define RF_CORE_CLEANING_H

#include "core/plan.h"

/* How often the driver looks for a reason to clean, while any block is dirty. */
#define RF_CLEAN_POLL_MS 100

#define RF_MAX_CLEAN_RUNS 64

/* It starts zeroed but for its core. The driver may change the two settings at any time. */
struct rf_cleaning {
	struct rf_core *core;
	u32 dirty_percent;
	u32 idle_ms; /* or 0 for never */

	bool over_watermark; /* it was passed, and too little has been cleaned since */
	bool last_list;	     /* of this pass */
	struct rf_block_list list;
};

/* What is left of a batch. */
struct rf_clean_batch {
	u32 runs;
	s32 blocks;
	u32 run_blocks; /* the most in one run; the driver may lower it */
	bool yields;	/* one run is to be written at a time, so that no caller waits for more */
};

/*
 * Sleeps. Begins a batch and returns 0, if there is a reason to clean. Otherwise it returns
 * the nanoseconds for which callers must stay quiet to give one, or RF_UNTIL_WOKEN. They have
 * neither used the origin nor written in write-back for @quiet_ns.
 */
u64 rf_cleaning_begin(struct rf_cleaning *cleaning, struct rf_clean_batch *batch, bool draining,
		      s64 quiet_ns);

/* False if the batch has no more runs. */
bool rf_cleaning_next_run(struct rf_cleaning *cleaning, struct rf_clean_batch *batch,
			  struct rf_range *run);

/* Whether the latest batch was the last of its pass. */
static inline bool rf_cleaning_ended_pass(const struct rf_cleaning *cleaning)
{
	return cleaning->last_list && rf_list_done(&cleaning->list);
}

/* While no write of the run is under way: marks its dirty blocks, and gives them RF_CELL_ORIGIN. */
void rf_plan_clean(struct rf_plan *plan);

/* The origin durably has the cells with that flag. Those that are still marked become clean. */
void rf_plan_cleaned(struct rf_plan *plan);

#endif
