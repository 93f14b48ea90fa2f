/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The files of one trace, as streams. A stream gives the plain bytes of a file or pipe,
 * through however many codecs wrap them. Readers look at a window and consume from its front.
 */
#ifndef TRACE_STREAM_H
#define TRACE_STREAM_H

#include "trace/span.h"

/* The most that stream_fill() can be asked for. */
#define STREAM_WINDOW ((size_t)256 << 10)

struct stream;

/*
 * Returns the window, with at least @wanted bytes unless the data has ended or
 * failed. If it had fewer, earlier windows are no longer valid.
 */
struct span stream_fill(struct stream *stream, size_t wanted);
void stream_consume(struct stream *stream, size_t bytes);

/* The cause of the first failure, or NULL. */
const char *stream_error(const struct stream *stream);
double stream_progress(const struct stream *stream);

struct input {
	char *name;
	struct stream *stream;	/* NULL if the file could not be opened */
	int open_error;
	uint64_t records;	/* binary ones, read so far */
};

/*
 * A trace has one file, except that blktrace writes a file NAME.blktrace.N for
 * each CPU: NAME, or any of those, stands for them all.
 */
struct inputs {
	size_t count;
	struct input *input;
	struct input *current;	/* the one last read, or the one that failed to open */
};

/* @path may be "-". False if a file cannot be opened; @inputs must still be closed. */
bool inputs_open(struct inputs *inputs, const char *path);
void inputs_close(struct inputs *inputs);

#endif
