// SPDX-License-Identifier: GPL-2.0-only
/* The queue of blocks, beside a plain array that does the same. */

#include <linux/kernel.h>
#include <stdlib.h>

#include "base/block_queue.h"
#include "base/random.h"
#include "tap.h"

#define CAPACITY 37
#define BLOCKS 100

static struct rf_block_queue queue;
static u64 model[CAPACITY]; /* oldest first */
static u32 length;
static rf_entry_t entries[BLOCKS]; /* RF_NO_ENTRY for a block that is not in the model */

static void remove_from_model(u64 start, u64 end)
{
	u32 kept = 0;

	for (u32 i = 0; i < length; i++) {
		if (model[i] >= start && model[i] < end)
			entries[model[i]] = RF_NO_ENTRY;
		else
			model[kept++] = model[i];
	}
	length = kept;
}

static void push(u64 nr)
{
	if (length == CAPACITY)
		remove_from_model(model[0], model[0] + 1);
	model[length++] = nr;
	entries[nr] = rf_block_queue_push(&queue, rf_to_block(nr));
	CHECK(rf_entry_nr(entries[nr]) >= 1 && rf_entry_nr(entries[nr]) <= CAPACITY);
}

TEST(the_oldest_block_leaves_first_and_the_others_keep_their_entries)
{
	struct rf_random random = { 1 };
	struct rf_arena arena = {};

	rf_block_queue_layout(&queue, &arena, CAPACITY);
	arena = (struct rf_arena){ .base = calloc(1, arena.used) };
	rf_block_queue_layout(&queue, &arena, CAPACITY);
	for (int step = 0; step < 20000; step++) {
		u64 nr = rf_random_below(&random, BLOCKS);
		u64 end = step % 200 ? nr + rf_random_below(&random, 3) : U64_MAX;

		if (!entries[nr]) {
			push(nr);
		} else {
			rf_block_queue_remove_between(&queue, nr, end);
			remove_from_model(nr, end);
		}
		for (nr = 0; nr < BLOCKS; nr++)
			CHECK(rf_block_queue_find(&queue, rf_to_block(nr)) == entries[nr]);
	}
	free(arena.base);
}
