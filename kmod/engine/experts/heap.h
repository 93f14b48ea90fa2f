/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A heap of an expert's held entries: the smallest key first, and of equal keys
 * the one that was set longest ago.
 *
 * Keys wrap, so they may grow for ever as long as those in the heap stay within
 * rf_heap_span() of each other. A compact heap keeps their low 32 bits.
 *
 * Each entry has a row of two cells: its position, and one for the policy.
 */
#ifndef RF_EXPERTS_HEAP_H
#define RF_EXPERTS_HEAP_H

#include <linux/bitops.h>

#include "engine/expert.h"

struct rf_heap {
	void *items;
	struct rf_column rows;
	u32 length;
	u32 clock;	/* orders equal keys */
	bool top_vacant; /* the top has been popped, and its place is not filled yet */
};

static inline u64 rf_heap_span(const struct rf_heap *heap)
{
	return heap->rows.compact ? 1ULL << 30 : 1ULL << 62;
}

/* While the entry is out of the heap, its position is the policy's too. */
enum rf_heap_cell { RF_HEAP_POSITION, RF_HEAP_VALUE, RF_HEAP_CELLS };

static inline u32 rf_heap_get(const struct rf_heap *heap, rf_entry_t entry, enum rf_heap_cell cell)
{
	return rf_column_get(&heap->rows, (size_t)rf_entry_nr(entry) * RF_HEAP_CELLS + cell);
}

static inline void rf_heap_set(struct rf_heap *heap, rf_entry_t entry, enum rf_heap_cell cell,
			       u32 value)
{
	rf_column_set(&heap->rows, (size_t)rf_entry_nr(entry) * RF_HEAP_CELLS + cell, value);
}

static inline u32 rf_heap_cell_max(const struct rf_heap *heap)
{
	return heap->rows.compact ? 0xffff : 0xffffffff;
}

void rf_heap_layout(struct rf_heap *heap, const struct rf_expert *expert, struct rf_arena *arena);
void rf_heap_push(struct rf_heap *heap, rf_entry_t entry, u64 key);
void rf_heap_update(struct rf_heap *heap, rf_entry_t entry, u64 key);
void rf_heap_remove(struct rf_heap *heap, rf_entry_t entry);

/* The heap must not be empty. */
rf_entry_t rf_heap_pop(struct rf_heap *heap, u64 *key);

#define RF_WORTH_DIGITS 26

/*
 * Folds a key and its tie-break into one worth. The smallest @key leaves first, to
 * RF_WORTH_DIGITS binary digits, and then the oldest.
 */
static inline u64 rf_worth_of_key(u64 key, u32 age)
{
	u64 exponent = fls64(key >> RF_WORTH_DIGITS);

	return (exponent << RF_WORTH_DIGITS | key >> exponent) << 32 | ~age;
}

/* For rf_expert_type.worth. */
u64 rf_heap_worth(struct rf_heap *heap, rf_entry_t entry);

/* Compact only, as it visits every item: lowers keys above 0 by @amount, but not below 1. */
void rf_heap_rebase(struct rf_heap *heap, u32 amount);

#endif
