/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Carving arrays out of one zeroed allocation.
 *
 * Every layout function runs twice: over an arena without memory, which only
 * adds up the bytes, and then over the real thing. So a layout function stores
 * the pointers that it takes, and never writes through them.
 */
#ifndef RF_BASE_ARENA_H
#define RF_BASE_ARENA_H

#include "base/types.h"

struct rf_arena {
	char *base; /* NULL while measuring */
	u64 used;
};

static inline void *rf_arena_take(struct rf_arena *arena, u64 count, size_t size)
{
	void *start = arena->base ? arena->base + arena->used : NULL;

	arena->used += (count * size + 7) & ~7ULL;
	return start;
}

/* An array of indices: 16 bits each if it is compact, otherwise 32. */
struct rf_column {
	void *cells;
	bool compact;
};

static inline void rf_column_layout(struct rf_column *column, struct rf_arena *arena,
				    u64 count, bool compact)
{
	column->cells = rf_arena_take(arena, count, compact ? sizeof(u16) : sizeof(u32));
	column->compact = compact;
}

static inline u32 rf_column_get(const struct rf_column *column, size_t row)
{
	if (column->compact)
		return ((const u16 *)column->cells)[row];
	return ((const u32 *)column->cells)[row];
}

static inline void rf_column_set(const struct rf_column *column, size_t row, u32 value)
{
	if (column->compact)
		((u16 *)column->cells)[row] = value;
	else
		((u32 *)column->cells)[row] = value;
}

#endif
