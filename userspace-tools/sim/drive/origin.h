/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The simulated origin, and the clock. Times are microseconds since the start.
 *
 * A request is queued at the present time, and its end is known at once. The
 * planner learns what it took only when the clock has got there, as it would
 * from a bio. Without a clock, reads are counted and nothing takes any time.
 */
#ifndef SIM_DRIVE_ORIGIN_H
#define SIM_DRIVE_ORIGIN_H

#include "sim/drive/counts.h"
#include "trace/writer.h"

#define NEVER UINT64_MAX
#define US_PER_MS UINT64_C(1000)
#define NS_PER_US 1000

/* For origin_submit(). */
enum {
	ORIGIN_WRITE = 1 << 0,
	ORIGIN_BACKGROUND = 1 << 1, /* no caller waits for it, so the origin still counts as idle */
	ORIGIN_UNLOCKED = 1 << 2,   /* nor does a caller that wants the same blocks */
};

struct origin_request {
	struct rf_range range;
	unsigned int flags;
	uint64_t queued, ends;
};

struct origin {
	uint64_t now;
	struct trace_writer *log; /* set by the caller, or NULL */

	/* Private. */
	const struct drive_options *options;
	struct drive_counts *counts;
	struct rf_core *core;
	struct disk_model disk;
	uint64_t callers_end;	/* of the latest request that was not background */
	rf_block_t after_read;	/* a read that starts here counts as no seek */
	struct origin_request *queue; /* in order; those from @first up to @end are under way */
	size_t first, end, room;
};

void origin_init(struct origin *origin, const struct drive_options *options,
		 struct drive_counts *counts, struct rf_core *core);
void origin_free(struct origin *origin);

/* Returns when it ends. */
uint64_t origin_submit(struct origin *origin, struct rf_range range, unsigned int flags);

/* When a flush that is issued now ends. */
uint64_t origin_flush(const struct origin *origin);

/* Only without a clock. Ids say nothing of where objects lie, so each costs a seek. */
void origin_read_object(struct origin *origin, uint64_t bytes);

/* Moves the clock on to @time, unless it is there already. */
void origin_advance(struct origin *origin, uint64_t time);

/* When the last read under way that overlaps @range ends; 0 if there is none. */
uint64_t origin_arrival(const struct origin *origin, struct rf_range range);

/*
 * The nanoseconds since callers last used it, or since @last_use if that is later. This is
 * negative while they still do. Without a clock it has always been idle for a second, and if unpaced never.
 */
int64_t origin_idle_ns(const struct origin *origin, uint64_t last_use);

#endif
