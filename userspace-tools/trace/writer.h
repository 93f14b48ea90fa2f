/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes a native trace. Every failure ends the program. */
#ifndef TRACE_WRITER_H
#define TRACE_WRITER_H

#include "trace/trace.h"

struct trace_writer;

/*
 * @path is NULL or "-" for standard output. A file appears, or is replaced,
 * only when trace_writer_close() succeeds. One writer is open at a time.
 */
struct trace_writer *trace_writer_open(const char *path, bool objects);
void trace_write(struct trace_writer *writer, const struct trace_request *request);
void trace_writer_close(struct trace_writer *writer);

#endif
