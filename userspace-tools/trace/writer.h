/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes a native trace. Every failure ends the program. */
#ifndef TRACE_WRITER_H
#define TRACE_WRITER_H

#include "trace/trace.h"

struct trace_writer;

enum native_form { NATIVE_BLOCKS, NATIVE_TIMED_BLOCKS, NATIVE_OBJECTS };

/*
 * @path is NULL or "-" for standard output. A file appears, or is replaced,
 * only when trace_writer_close() succeeds. One writer is open at a time.
 */
struct trace_writer *trace_writer_open(const char *path, enum native_form form);
void trace_write(struct trace_writer *writer, const struct trace_request *request);
void trace_writer_close(struct trace_writer *writer);

#endif
