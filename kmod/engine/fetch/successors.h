/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Successors: which extent followed which, among the reads that the store missed.
 * A pair that has been seen twice is expected again.
 */
#ifndef RF_ENGINE_FETCH_SUCCESSORS_H
#define RF_ENGINE_FETCH_SUCCESSORS_H

#include "base/arena.h"
#include "base/types.h"

struct rf_successor;

struct rf_successors {
	struct rf_successor *table; /* a pair takes the place of whichever has the same hash */
	u32 size;
	u64 latest; /* the extent in which the latest miss ended */
	bool taken; /* its successor has been given out */
};

void rf_successors_layout(struct rf_successors *successors, struct rf_arena *arena, u32 size);

/* Learns from @missed. True if it has a successor. */
bool rf_successors_follow(struct rf_successors *successors, struct rf_range missed);

/* Whether @block lies in the extent in which the latest miss ended. */
bool rf_successors_is_latest(const struct rf_successors *successors, rf_block_t block);

/* The first block of the latest miss's successor. False if it has none, or that was taken. */
bool rf_successors_take(struct rf_successors *successors, rf_block_t *first);

#endif
