/* SPDX-License-Identifier: GPL-2.0-only */
/* A list of blocks for background work, handed out as runs in the origin's order. */
#ifndef RF_CACHE_BACKGROUND_BLOCK_LIST_H
#define RF_CACHE_BACKGROUND_BLOCK_LIST_H

#include "cache/index/residents.h"

#define RF_LIST_BUILT_IN 256

/* It starts zeroed, and has one user at a time. */
struct rf_block_list {
	u64 *blocks;
	u32 room;
	u32 count;
	u32 next;
	struct rf_cursor cursor;
	u64 built_in[RF_LIST_BUILT_IN];
};

/* The resident blocks that are dirty, or those whose slots are empty and marked. */
enum rf_list_kind { RF_LIST_DIRTY, RF_LIST_EMPTY };

/* Empties the list. It has room for @room blocks, or fewer if memory is short. */
void rf_list_reset(struct rf_block_list *list, unsigned long room);

void rf_list_sort(struct rf_block_list *list);

/*
 * Replaces the list with the next @expected or so blocks of a @kind, sorted.
 * True if that has completed a pass over the cache.
 */
bool rf_list_gather(struct rf_block_list *list, struct rf_index *index, enum rf_list_kind kind,
		    unsigned long expected);

static inline bool rf_list_done(const struct rf_block_list *list)
{
	return list->next == list->count;
}

/* Takes the next run of up to @most blocks from a list that is not done. */
struct rf_range rf_list_take(struct rf_block_list *list, u32 most);

#endif
