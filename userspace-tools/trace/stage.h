/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel traces a request once for each stage that it passes, so only one
 * kind of event is counted: the best that the start of the trace holds. Stages
 * go by blkparse's letters: Q queued, D dispatched, I inserted and C completed,
 * in order of preference.
 */
#ifndef TRACE_STAGE_H
#define TRACE_STAGE_H

#include "trace/format.h"

/* The stage that one of blkparse's actions stands for, or 0. */
char stage_of_action(struct span action);

/* Tells @parser that the start of the trace has a read or write at @stage. */
void stage_offer(struct parser *parser, char stage);

/* VERDICT_REQUEST if reads and writes at @stage are the ones to count. */
enum verdict stage_judge(struct parser *parser, char stage);

/* Is this MAJOR,MINOR? */
bool is_device_number(struct span word);

/* The kernel's own form of a device number as MAJOR,MINOR, valid until the next call. */
struct span name_device(struct parser *parser, uint32_t device);

#endif
