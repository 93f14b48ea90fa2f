/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The files of one trace. There is one, except that blktrace writes a file
 * NAME.blktrace.N for each CPU: NAME, or any of those, stands for them all.
 */
#ifndef TRACE_INPUTS_H
#define TRACE_INPUTS_H

#include "trace/stream.h"

struct input {
	char *name;
	struct stream *stream;	/* NULL if the file could not be opened */
	int open_error;
	uint64_t records;	/* binary ones, read so far */
};

struct inputs {
	size_t count;
	struct input *input;
	struct input *current;	/* the one last read, or the one that failed to open */
};

/* @path may be "-". False if a file cannot be opened; @inputs must still be closed. */
bool inputs_open(struct inputs *inputs, const char *path, bool rewindable);
void inputs_rewind(struct inputs *inputs);
void inputs_close(struct inputs *inputs);

#endif
