/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * record/ writes a trace of a device that is in use, and needs no module. The
 * tracer collects the kernel's trace events, events.h turns them into requests,
 * and record.c writes those as a native trace. Events that did not fit in the
 * kernel's buffers are counted and reported.
 *
 * The tracer has a tracefs instance of its own, so that other users of tracing are
 * not disturbed. That is removed when the process exits. Any failure ends the program.
 */
#ifndef RECORD_TRACER_H
#define RECORD_TRACER_H

#include <stdbool.h>
#include <stdint.h>

/* @buffer_bytes is for each CPU. */
void tracer_open(uint64_t buffer_bytes, bool with_times);

/* @event is SYSTEM/NAME, and @filter may be NULL. False if the kernel lacks the event. */
bool tracer_add_event(const char *event, const char *filter);
void tracer_switch(bool on);

/* The next "NAME: FIELDS", in order of time, or NULL if there is none yet. */
const char *tracer_next_line(void);

/* The events that did not fit in the buffers. */
uint64_t tracer_dropped(void);

#endif
