/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tracefs instance of this process's own, so that other users of tracing are
 * not disturbed. It is removed when the process exits. Every failure dies.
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
