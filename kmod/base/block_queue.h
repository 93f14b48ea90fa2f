/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A queue of distinct blocks, in which a block is found by its number. When it
 * is full, a new block takes the place of the oldest. A block keeps its entry for
 * as long as it stays, so a user can keep more about it in an array of its own.
 */
#ifndef RF_BASE_BLOCK_QUEUE_H
#define RF_BASE_BLOCK_QUEUE_H

#include "base/arena.h"

#define RF_BLOCK_QUEUE_MAX 0xffff

struct rf_block_queue_row;

struct rf_block_queue {
	struct rf_block_queue_row *rows; /* row 0 closes the ring */
	u16 *buckets;
	u32 capacity;
	u32 length;
	u16 highest; /* the rows above it have never been used */
	u16 free;
};

/* Its entries run from 1 to @capacity, which is from 1 to RF_BLOCK_QUEUE_MAX. */
void rf_block_queue_layout(struct rf_block_queue *queue, struct rf_arena *arena, u32 capacity);

/* RF_NO_ENTRY if @block is not there. */
rf_entry_t rf_block_queue_find(const struct rf_block_queue *queue, rf_block_t block);

/* Adds a block that is not there. */
rf_entry_t rf_block_queue_push(struct rf_block_queue *queue, rf_block_t block);

void rf_block_queue_remove(struct rf_block_queue *queue, rf_entry_t entry);

/* Removes the blocks from @start up to, but without, @end, with at most one pass over the queue. */
void rf_block_queue_remove_between(struct rf_block_queue *queue, u64 start, u64 end);

#endif
