/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A shadow: a small virtual cache that works on up to 64 neighbouring blocks
 * at a time, so that trying a wide read costs little more than a narrow one.
 *
 * It is a queue of pieces. Blocks leave in the order in which they came; taking
 * a block out and pushing it again makes that LRU. No block is in two pieces.
 */
#ifndef RF_ENGINE_SHADOW_H
#define RF_ENGINE_SHADOW_H

#include "base/arena.h"

#define RF_CHUNK_SHIFT 6
#define RF_CHUNK_BLOCKS (1U << RF_CHUNK_SHIFT)

/* Some blocks of one aligned chunk: bit i stands for block chunk * 64 + i. */
struct rf_piece {
	u64 chunk;
	u64 mask;
};

struct rf_shadow_row;

struct rf_shadow {
	struct rf_shadow_row *rows; /* row 0 closes the queue's ring */
	u16 *buckets;
	u32 nr_rows; /* without row 0 */
	u32 nr_buckets;
	u32 rows_used; /* the later ones have never held a piece */
	u16 free;
	u32 capacity;
	u32 blocks;
};

/* Holds up to @capacity blocks, in at most @pieces (1 to 65,534) pieces. */
void rf_shadow_layout(struct rf_shadow *shadow, struct rf_arena *arena, u32 capacity, u32 pieces);

/* Which blocks of @piece it holds. */
u64 rf_shadow_holds(const struct rf_shadow *shadow, struct rf_piece piece);

/* The same, and removes them. */
u64 rf_shadow_take(struct rf_shadow *shadow, struct rf_piece piece);

/* Adds blocks that it does not hold. Follow each push with pops until they fail. */
void rf_shadow_push(struct rf_shadow *shadow, struct rf_piece piece);

/* Removes the oldest blocks into *@piece. False if there is no excess. */
bool rf_shadow_pop_excess(struct rf_shadow *shadow, struct rf_piece *piece);

#endif
