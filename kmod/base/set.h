/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set of entries that can be sampled in turn, however sparse it is.
 *
 * It is a bitmap under a tree of summaries. A bit of a summary is set if the
 * word below it is not zero. It may stay set after that word has emptied,
 * until a search comes by: that keeps removal to one word.
 */
#ifndef RF_BASE_SET_H
#define RF_BASE_SET_H

#include <linux/bitops.h>

#include "base/arena.h"

/* 64^6 exceeds the number of entries. */
#define RF_SET_LEVELS 6

struct rf_set {
	u32 count;
	u32 cursor;
	u64 *level[RF_SET_LEVELS];
	unsigned int nr_levels;
};

void rf_set_layout(struct rf_set *set, struct rf_arena *arena, u32 nr_entries);
void rf_set_summarise(struct rf_set *set, u32 word);

/* The member after the one returned last, going round. The set must not be empty. */
rf_entry_t rf_set_sample(struct rf_set *set);

/* The first member whose number is above @nr, or RF_NO_ENTRY. */
rf_entry_t rf_set_after(struct rf_set *set, u32 nr);

/* The member at or after @entry will be the next sample. */
static inline void rf_set_seek(struct rf_set *set, rf_entry_t entry)
{
	set->cursor = rf_entry_nr(entry);
}

static inline bool rf_set_has(const struct rf_set *set, rf_entry_t entry)
{
	return set->level[0][rf_entry_nr(entry) / 64] & BIT_ULL(rf_entry_nr(entry) % 64);
}

/* @entry must not be a member. */
static inline void rf_set_add(struct rf_set *set, rf_entry_t entry)
{
	u32 word = rf_entry_nr(entry) / 64;

	RF_DEBUG_WARN_ON(rf_set_has(set, entry));
	set->level[0][word] |= BIT_ULL(rf_entry_nr(entry) % 64);
	if (!(set->level[1][word / 64] & BIT_ULL(word % 64)))
		rf_set_summarise(set, word);
	/* The usual case of one member at a time needs no search. */
	if (!set->count++)
		set->cursor = rf_entry_nr(entry);
}

/* @entry need not be a member. */
static inline void rf_set_remove(struct rf_set *set, rf_entry_t entry)
{
	if (set->count && rf_set_has(set, entry)) {
		set->level[0][rf_entry_nr(entry) / 64] &= ~BIT_ULL(rf_entry_nr(entry) % 64);
		set->count--;
	}
}

#endif
