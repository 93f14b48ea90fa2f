// SPDX-License-Identifier: GPL-2.0-only
/*
 * A shadow's pieces are rows, linked in a ring by age and chained by the hash
 * of their chunk. One row is always spare, so a push cannot fail.
 */
#include <linux/bitops.h>
#include <linux/kernel.h>

#include "base/check.h"
#include "base/random.h"
#include "engine/fetch/shadow.h"

struct rf_shadow_row {
	struct rf_piece piece;
	u16 older;
	u16 newer;
	u16 chain; /* the next row of the bucket, or of the free list */
};

void rf_shadow_layout(struct rf_shadow *shadow, struct rf_arena *arena, u32 capacity, u32 pieces)
{
	RF_DEBUG_WARN_ON(!pieces || pieces >= U16_MAX);
	shadow->capacity = capacity;
	shadow->nr_rows = pieces + 1;
	shadow->nr_buckets = pieces;
	shadow->rows = rf_arena_take(arena, shadow->nr_rows + 1, sizeof(*shadow->rows));
	shadow->buckets = rf_arena_take(arena, shadow->nr_buckets, sizeof(*shadow->buckets));
}

static u16 *bucket_of(const struct rf_shadow *shadow, u64 chunk)
{
	return &shadow->buckets[rf_scale(chunk * RF_GOLDEN, shadow->nr_buckets)];
}

/* Frees the row that *@link names in its bucket. */
static void free_row(struct rf_shadow *shadow, u16 *link)
{
	u16 index = *link;
	struct rf_shadow_row *row = &shadow->rows[index];

	shadow->rows[row->older].newer = row->newer;
	shadow->rows[row->newer].older = row->older;
	*link = row->chain;
	row->chain = shadow->free;
	shadow->free = index;
}

static u16 claim_row(struct rf_shadow *shadow)
{
	u16 index = shadow->free;

	if (!index)
		return ++shadow->rows_used;
	shadow->free = shadow->rows[index].chain;
	return index;
}

static u64 common(struct rf_piece a, struct rf_piece b)
{
	return a.chunk == b.chunk ? a.mask & b.mask : 0;
}

u64 rf_shadow_holds(const struct rf_shadow *shadow, struct rf_piece piece)
{
	u16 index = *bucket_of(shadow, piece.chunk);
	u64 held = 0;

	for (; index && held != piece.mask; index = shadow->rows[index].chain)
		held |= common(shadow->rows[index].piece, piece);
	return held;
}

u64 rf_shadow_take(struct rf_shadow *shadow, struct rf_piece piece)
{
	u16 *link = bucket_of(shadow, piece.chunk);
	u64 taken = 0;

	while (*link && taken != piece.mask) {
		struct rf_shadow_row *row = &shadow->rows[*link];
		u64 found = common(row->piece, piece);

		taken |= found;
		row->piece.mask &= ~found;
		if (row->piece.mask)
			link = &row->chain;
		else
			free_row(shadow, link);
	}
	shadow->blocks -= hweight64(taken);
	return taken;
}

void rf_shadow_push(struct rf_shadow *shadow, struct rf_piece piece)
{
	u16 *bucket = bucket_of(shadow, piece.chunk);
	u16 newest = shadow->rows[0].older;
	u16 index;

	RF_DEBUG_WARN_ON(rf_shadow_holds(shadow, piece));
	if (!piece.mask)
		return;
	index = claim_row(shadow);
	RF_DEBUG_WARN_ON(index > shadow->nr_rows);
	shadow->rows[index] = (struct rf_shadow_row){
		.piece = piece,
		.older = newest,
		.chain = *bucket,
	};
	shadow->rows[newest].newer = index;
	shadow->rows[0].older = index;
	*bucket = index;
	shadow->blocks += hweight64(piece.mask);
}

/* The @count lowest bits that are set in @mask. */
static u64 lowest_bits(u64 mask, u32 count)
{
	u64 rest = mask;

	while (rest && count--)
		rest &= rest - 1;
	return mask ^ rest;
}

bool rf_shadow_pop_excess(struct rf_shadow *shadow, struct rf_piece *piece)
{
	bool no_spare_row = !shadow->free && shadow->rows_used == shadow->nr_rows;

	if (!no_spare_row && shadow->blocks <= shadow->capacity)
		return false;
	*piece = shadow->rows[shadow->rows[0].newer].piece;
	if (!no_spare_row)
		piece->mask = lowest_bits(piece->mask, shadow->blocks - shadow->capacity);
	rf_shadow_take(shadow, *piece);
	return true;
}
