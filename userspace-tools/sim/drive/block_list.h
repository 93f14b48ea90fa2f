/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The blocks that a background worker has before it, handed out as runs in the
 * origin's order. A block is marked when a caller overtakes the worker.
 */
#ifndef SIM_DRIVE_BLOCK_LIST_H
#define SIM_DRIVE_BLOCK_LIST_H

#include <stddef.h>

#include "base/types.h"

struct listed_block {
	rf_block_t block;
	bool overtaken;
};

/* All zero is an empty one. */
struct block_list {
	struct listed_block *items;
	size_t count, room;
	size_t next; /* those before it have been taken */
};

void block_list_add(struct block_list *list, rf_block_t block);
void block_list_sort(struct block_list *list);

/* Leaves each block of a sorted list there once. */
void block_list_drop_repeats(struct block_list *list);

/* Takes the next run of up to @most blocks from a sorted list that is not done. */
struct rf_range block_list_take(struct block_list *list, u32 most);

/* Marks @block if it is among the items from @first up to @end. True if that is news. */
bool block_list_overtake(struct block_list *list, size_t first, size_t end, rf_block_t block);

void block_list_free(struct block_list *list);

static inline void block_list_empty(struct block_list *list)
{
	list->count = 0;
	list->next = 0;
}

static inline bool block_list_done(const struct block_list *list)
{
	return list->next == list->count;
}

#endif
