/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The recorder logs the mappings of clean blocks, and the weights, while persist is on.
 *
 * It works in rounds of a few seconds. A round flushes the origin, logs the blocks that
 * the round before marked, and marks those that have been cached since. So a block is
 * logged only once the origin durably has it, and one that keeps being written never is.
 * Each round begins by writing the sums too, since a record vouches for them.
 */
#ifndef RF_CACHE_BACKGROUND_RECORDER_H
#define RF_CACHE_BACKGROUND_RECORDER_H

#include "cache/index/residents.h"
#include "cache/io/io.h"
#include "store/format/volume.h"

struct rf_recorder {
	struct rf_io *io;
	struct rf_task task;
	struct rf_cursor cursor;
	bool in_round;
	bool marked; /* the next round has blocks to log */
	bool needs_commit;
	bool needs_sums; /* of the line at this slot: */
	rf_slot_t line;
	u32 lines_left; /* in this step */
	struct rf_report report;
	struct rf_saved_weights weights;
};

void rf_recorder_init(struct rf_recorder *recorder, struct rf_io *io);

/* The workers have started. */
void rf_recorder_wake(struct rf_recorder *recorder);

/* Sleeps. Logs every clean block of a cache that is stopped, and commits. */
int rf_recorder_finish(struct rf_recorder *recorder);

#endif
