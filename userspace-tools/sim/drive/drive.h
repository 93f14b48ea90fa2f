/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A drive is the simulator's driver of kmod/core: it carries out the core's plans as the module
 * does, but over a simulated origin, and it moves no data. One thread uses one drive.
 *
 * With a clock, one request is outstanding. It is issued when the last one has ended, but no
 * sooner after the last one's issue than in the trace. Fetching and cleaning go on meanwhile,
 * and share the origin's one queue with it. Without a clock, the origin is always idle, and
 * whatever is due is fetched at once after each request.
 *
 * Objects have no slots and no neighbours, so for them a drive calls the engine directly.
 */
#ifndef SIM_DRIVE_DRIVE_H
#define SIM_DRIVE_DRIVE_H

#include "core/cleaning.h"
#include "core/fetch_queue.h"
#include "sim/drive/origin.h"
#include "util/map.h"

/* A plan, and the room that its cells have. */
struct drive_plan {
	struct rf_plan plan;
	struct rf_cell *cells;
	size_t room;
};

/* The task that takes the steps of the fetch queue. */
struct drive_refetcher {
	struct rf_fetch_queue queue;
	uint64_t due;			/* its next step, or NEVER */
	uint64_t ends[RF_FETCH_DEPTH];	/* of the reads under way, in a ring */
	unsigned int oldest;
	struct drive_plan prefetch;	/* is the oldest of those, if it has any blocks */
	uint64_t prefetch_began;
};

/* The task that writes the batches of cleaning. */
struct drive_cleaner {
	struct rf_cleaning cleaning;
	uint64_t due;		/* its next step, or NEVER */
	uint64_t last_write;	/* of a caller */
	enum { CLEANER_BEGIN, CLEANER_WRITE, CLEANER_FLUSH, CLEANER_SETTLE } step;
	struct rf_clean_batch batch;
	struct drive_plan runs[RF_MAX_CLEAN_RUNS];
	unsigned int nr_runs, nr_written;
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
	struct rf_core core; /* stays zeroed for objects */
	struct drive_counts counts;
	struct histogram read_waits;
	struct drive_refetcher refetcher;
	struct drive_cleaner cleaner;
	const struct trace_request *request; /* the one that is being planned */
	struct drive_plan plan, wide_plan, fetch_plan;
	struct rf_outcome *outcomes; /* of a read that may be served by the staging pool */
	size_t outcomes_room;
	uint64_t accesses;	/* since the counts were last reset */
	uint64_t stored_before; /* that reset */
	uint64_t next_tick_s;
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
struct drive_counts drive_counts(struct drive *drive);
void drive_reset_counts(struct drive *drive);

#endif
