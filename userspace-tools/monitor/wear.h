/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The wear of a cache device in drive writes a day, the unit in which SSDs are
 * rated: how many times its own size is written to it in a day. It is the average
 * since the counters were last reset.
 */
#ifndef MONITOR_WEAR_H
#define MONITOR_WEAR_H

#include "monitor/snapshot.h"

/* NaN if there is no cache device, or the module does not say for how long it has counted. */
double drive_writes_a_day(const struct snapshot *now);

/* Whether the counters have run for less than a day. */
bool wear_is_extrapolated(const struct snapshot *now);

/* The figure and the time that it rests on, or NULL if there is none. The caller frees it. */
char *describe_wear(const struct snapshot *now);

void write_wear(struct json *json, const struct snapshot *now);

#endif
