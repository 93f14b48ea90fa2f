/* SPDX-License-Identifier: GPL-2.0-only */
/* Carrying out a read that has been planned. Each of these takes over the request. */
#ifndef RF_CACHE_IO_FILL_H
#define RF_CACHE_IO_FILL_H

#include "cache/io/request.h"

/* For a caller, or in the background: then the request's completion is told just before it ends. */
void rf_fill_start(struct rf_request *request);

/* The same, more quickly, for a caller's read whose slots are all valid. */
void rf_fill_gather_hits(struct rf_request *request);

/*
 * Plans a speculative read for rf_fill_start(), on behalf of the caller's bio @prompter,
 * or else of a task. NULL if there is nothing to read, or no memory for it.
 */
struct rf_request *rf_fill_plan_fetch(struct rf_io *io, struct rf_fetch fetch, struct bio *prompter);

#endif
