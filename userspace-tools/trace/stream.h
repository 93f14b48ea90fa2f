/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The plain bytes of a file or pipe, through however many codecs wrap them.
 * Readers look at a window and consume from its front.
 */
#ifndef TRACE_STREAM_H
#define TRACE_STREAM_H

#include "trace/span.h"

/* The most that stream_fill() can be asked for. */
#define STREAM_WINDOW ((size_t)256 << 10)

struct stream;

/* Takes over @fd. Never NULL: ask stream_error(). */
struct stream *stream_open(int fd, bool rewindable);
void stream_close(struct stream *stream);
void stream_rewind(struct stream *stream);

/*
 * Returns the window, with at least @wanted bytes unless the data has ended or
 * failed. If it had fewer, earlier windows are no longer valid.
 */
struct span stream_fill(struct stream *stream, size_t wanted);
void stream_consume(struct stream *stream, size_t bytes);

/* The cause of the first failure, or NULL. */
const char *stream_error(const struct stream *stream);
double stream_progress(const struct stream *stream);

#endif
