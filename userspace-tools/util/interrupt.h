/* SPDX-License-Identifier: GPL-2.0-only */
/* For work that must tidy up when the user stops it. */
#ifndef UTIL_INTERRUPT_H
#define UTIL_INTERRUPT_H

#include <stdbool.h>

/* From now on, SIGINT, SIGTERM and SIGHUP do not end the program. */
void catch_interrupts(void);
bool interrupted(void);

/* Returns early when a signal is caught. */
void sleep_seconds(double seconds);

#endif
