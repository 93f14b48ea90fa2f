/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writes dirty blocks to the origin, by the rules of the module's worker in
 * kmod/cache/background/cleaner.c.
 *
 * A pass takes the blocks that are dirty when it begins, in the origin's order.
 * It writes them a batch at a time: steadily above the watermark, and in small
 * batches once callers pause. A batch is clean once the origin has been flushed,
 * except for the blocks that were written again meanwhile.
 */
#ifndef SIM_DRIVE_CLEANER_H
#define SIM_DRIVE_CLEANER_H

#include "sim/drive/block_list.h"
#include "sim/drive/lines.h"
#include "sim/drive/origin.h"

enum cleaner_step { CLEANER_WRITE, CLEANER_WRITE_MORE, CLEANER_FLUSH, CLEANER_SETTLE };

struct cleaner {
	uint64_t nr_dirty;
	uint64_t due; /* when the next step is; NEVER until a block is made dirty */

	/* Private. */
	struct lines *lines;
	struct origin *origin;
	const struct drive_options *options;
	struct drive_counts *counts;
	enum cleaner_step step;
	uint64_t last_write; /* of a caller, to a dirty block */
	uint64_t polled; /* when it last found no reason to clean */
	bool above_watermark; /* the watermark was passed, and too little has been cleaned since */
	struct block_list pass;
	unsigned int runs_left; /* of the batch */
	bool yields;		/* it writes one run at a time */
	size_t batch_start;	    /* the batch is the items of the pass from here to its next */
	struct block_list waiting; /* the dirty blocks that are left for a later pass */
};

void cleaner_init(struct cleaner *cleaner, struct lines *lines, struct origin *origin,
		  const struct drive_options *options, struct drive_counts *counts);
void cleaner_free(struct cleaner *cleaner);

/* A caller writes @block, which is resident: to make it dirty, or when it is dirty already. */
void cleaner_make_dirty(struct cleaner *cleaner, rf_block_t block);
void cleaner_overtake(struct cleaner *cleaner, rf_block_t block);

void cleaner_step(struct cleaner *cleaner);

#endif
