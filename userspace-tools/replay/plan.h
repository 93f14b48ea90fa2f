/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * replay/ issues a trace's requests to a device, in order and one at a time, to
 * time them or to verify the data. disk.h does the I/O, stamp.h says what each block
 * should hold, and replay.c is the command. It writes only with --destroy-data.
 *
 * The plan is the list of requests, held in memory. So all are checked before the
 * first is issued, and no time goes to parsing while the device is measured.
 */
#ifndef REPLAY_PLAN_H
#define REPLAY_PLAN_H

#include <stddef.h>

#include "trace/trace.h"

struct step {
	uint64_t first;
	uint32_t blocks;
	bool write;
};

struct plan {
	struct step *steps;
	uint64_t *times;	/* of each step, in microseconds; NULL unless they are followed */
	size_t count;
	uint64_t writes, skipped_writes;
	uint64_t blocks;
	uint64_t end;		/* the block after the highest */
};

/* Ends the program if the trace cannot be replayed. Free @plan->steps and @plan->times. */
void plan_load(struct plan *plan, const char *path, const struct trace_options *options,
	       bool reads_only);

#endif
