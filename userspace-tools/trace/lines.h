/* SPDX-License-Identifier: GPL-2.0-only */
/* The lines of a stream that say something: no blank ones, no comments and no tracer's chatter. */
#ifndef TRACE_LINES_H
#define TRACE_LINES_H

#include "trace/format.h"
#include "trace/stream.h"

#define MAX_LINE_BYTES ((size_t)64 << 10)

struct lines {
	struct stream *stream;
	char newline;
	uint64_t number;	/* of the line last read */
	const char *error;	/* about that line */
	uint64_t chatter;	/* lines of it that were passed over */
	uint64_t gaps;		/* those of them that tell of lost events */
	uint64_t first_gap;	/* the number of its line */
};

void lines_start(struct lines *lines, struct stream *stream);

/* False at the end, and when @lines or its stream has failed. */
bool lines_next(struct lines *lines, struct span *line);

/* Looks ahead. The sample is valid until the next line is read. */
void lines_sample(struct lines *lines, struct sample *sample);

#endif
