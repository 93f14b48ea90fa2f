/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The progress bar on standard error. It appears only on a terminal, and only
 * once the work has lasted a moment. Any thread may call these.
 */
#ifndef UTIL_PROGRESS_H
#define UTIL_PROGRESS_H

/*
 * @fraction runs from 0 to 1, or is negative when the end is not known. Reads
 * the clock, so call it every few thousand steps of a tight loop.
 */
void progress_show(const char *label, double fraction);

/* Takes the bar off the screen. Call it before printing results. */
void progress_erase(void);

#endif
