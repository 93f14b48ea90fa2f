/* SPDX-License-Identifier: GPL-2.0-only */
/* Asks a real origin what a seek costs. It only reads. */
#ifndef SIM_PROBE_H
#define SIM_PROBE_H

/*
 * Sets *@seek_ms from a few scattered reads of the block device at @path: to 0
 * if the kernel would not count them as seeks. Returns NULL, or the cause.
 */
const char *probe_seek(const char *path, double *seek_ms);

#endif
