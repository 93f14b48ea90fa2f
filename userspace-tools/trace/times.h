/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The times of a block trace. A parser only points at a record's time. It is
 * read here, on demand, so a trace with unusable times still serves for counts.
 */
#ifndef TRACE_TIMES_H
#define TRACE_TIMES_H

#include "trace/format.h"

struct times {
	const char *lack;	/* why requests have no times; NULL if they have */
	bool unusable;		/* with a lack: the file has times, or may have */
	bool of_day;		/* they start again at midnight */
	bool started;
	uint64_t latest;	/* on the trace's own clock, in nanoseconds */
	uint64_t elapsed;	/* since the start, in nanoseconds; it never falls */
	char phrase[256];	/* room for @lack */
};

/* Finds the column and the unit, once the format is known. A binary trace has no @sample. */
void times_start(struct times *times, struct parser *parser, const struct sample *sample,
		 const struct trace_options *options);

/* Moves @times->elapsed on to the request in @record, which may gain a doubt. */
enum verdict times_advance(struct times *times, struct parser *parser, struct record *record);

#endif
