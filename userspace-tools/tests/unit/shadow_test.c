// SPDX-License-Identifier: GPL-2.0-only
/* A shadow against a plain list of blocks. */

#include <linux/bitops.h>
#include <stdlib.h>

#include "base/random.h"
#include "engine/fetch/shadow.h"
#include "tap.h"

#define CAPACITY 200

static struct rf_shadow shadow;
static u64 list[CAPACITY + RF_CHUNK_BLOCKS]; /* oldest first */
static unsigned int length;

static void start(u32 pieces)
{
	static struct rf_arena arena;

	free(arena.base);
	arena = (struct rf_arena){ };
	shadow = (struct rf_shadow){ };
	rf_shadow_layout(&shadow, &arena, CAPACITY, pieces);
	arena = (struct rf_arena){ .base = calloc(1, arena.used) };
	rf_shadow_layout(&shadow, &arena, CAPACITY, pieces);
	length = 0;
}

static u64 list_take(struct rf_piece piece)
{
	unsigned int kept = 0;
	u64 taken = 0;

	for (unsigned int i = 0; i < length; i++) {
		u64 bit = BIT_ULL(list[i] % RF_CHUNK_BLOCKS);

		if (list[i] / RF_CHUNK_BLOCKS == piece.chunk && (piece.mask & bit))
			taken |= bit;
		else
			list[kept++] = list[i];
	}
	length = kept;
	return taken;
}

static void list_push(struct rf_piece piece)
{
	for (unsigned int bit = 0; bit < RF_CHUNK_BLOCKS; bit++)
		if (piece.mask & BIT_ULL(bit))
			list[length++] = piece.chunk * RF_CHUNK_BLOCKS + bit;
	if (length > CAPACITY) {
		memmove(list, list + length - CAPACITY, CAPACITY * sizeof(*list));
		length = CAPACITY;
	}
}

static void push(struct rf_piece piece)
{
	rf_shadow_push(&shadow, piece);
	while (rf_shadow_pop_excess(&shadow, &piece))
		;
}

TEST(take_and_push_make_an_exact_lru)
{
	struct rf_random random = { 1 };

	start(CAPACITY + 1);
	for (int i = 0; i < 20000; i++) {
		struct rf_piece piece = { (u64)rf_random_below(&random, 12) << 33, ~0ULL };
		u64 held;

		for (u32 thin = rf_random_below(&random, 7); thin; thin--)
			piece.mask &= rf_random_next(&random);
		held = list_take(piece);
		CHECK_EQ(rf_shadow_holds(&shadow, piece), held);
		CHECK_EQ(rf_shadow_take(&shadow, piece), held);
		list_push(piece);
		push(piece);
		CHECK_EQ(shadow.blocks, length);
	}
}

TEST(the_oldest_piece_leaves_when_rows_run_out)
{
	start(3);
	for (u64 chunk = 0; chunk < 10; chunk++)
		push((struct rf_piece){ chunk, 0xf });
	for (u64 chunk = 0; chunk < 10; chunk++)
		CHECK_EQ(rf_shadow_holds(&shadow, (struct rf_piece){ chunk, ~0ULL }),
			 chunk < 7 ? 0 : 0xf);
}
