/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A drive carries out the engine's plans as the module does, over a simulated
 * origin. It moves no data. One thread uses one drive.
 *
 * With a clock, one request is outstanding. It is issued when the last one has
 * ended, but no sooner after the last one's issue than in the trace. The
 * refetcher and the cleaner work meanwhile, and share the origin's one queue
 * with it. Without a clock, refetches are made at once after each request.
 *
 * Each file of this folder uses only those listed before it:
 *
 *	options, counts		what a drive is told, and what it tells
 *	histogram, block_list	plain containers
 *	lines			which blocks of a line have data
 *	origin			the clock, the disk and its queue
 *	refetcher, cleaner	the background workers
 *	drive			the caller's requests
 */
#ifndef SIM_DRIVE_H
#define SIM_DRIVE_H

#include "engine/baseline.h"
#include "engine/fetch/plan.h"
#include "sim/drive/cleaner.h"
#include "sim/drive/histogram.h"
#include "sim/drive/refetcher.h"

/* A plan, and the room that its cells have. */
struct drive_plan {
	struct rf_plan plan;
	struct rf_cell *cells;
	size_t room;
};

/* It must not be moved. */
struct drive {
	struct rf_engine *engine;
	struct drive_options options;
	struct origin origin;

	/* Set by the caller. @observe is told of each access, in order. */
	void (*observe)(void *context, const struct trace_request *request,
			const struct rf_outcome *outcome);
	void *context;
	const struct map *object_sizes; /* NULL for blocks */

	/* Private. */
	struct drive_counts counts;
	struct histogram read_waits;
	struct lines lines;
	struct refetcher refetcher;
	struct cleaner cleaner;
	struct rf_planner planner;
	struct rf_plan_driver driver;
	const struct trace_request *request; /* the one that is being planned */
	bool found_empty;		     /* its latest access hit a slot without data */
	bool has_successor;		     /* to fetch once the origin is idle */
	struct drive_plan plan, wide_plan;
	struct rf_outcome *outcomes; /* of a read that may be served by the staging pool */
	size_t outcomes_room;
	uint64_t stored_before; /* the counts were last reset */
	struct rf_baseline *baseline; /* or NULL */
	unsigned int baseline_shift;
	uint64_t traced, issued, ended; /* the latest request's time in the trace, and on the clock */
};

/* The bytes of metadata that a drive for a checked @config stands for. */
uint64_t drive_metadata_bytes(const struct rf_config *config, const struct drive_options *options);

void drive_init(struct drive *drive, const struct rf_config *config,
		const struct rf_tuning *tuning, const struct drive_options *options);
void drive_free(struct drive *drive);

/* Returns the microseconds for which the caller waited; 0 without a clock. */
uint64_t drive_request(struct drive *drive, const struct trace_request *request);

/* The counts since the start, or since they were last reset. */
struct drive_counts drive_counts(const struct drive *drive);
void drive_reset_counts(struct drive *drive);

#endif
