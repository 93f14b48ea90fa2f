// SPDX-License-Identifier: GPL-2.0-only
/* A queue serves as the LRU cache, with one block for each stride. See baseline.h. */

#include <linux/vmalloc.h>

#include "base/block_queue.h"
#include "engine/baseline.h"

struct rf_baseline {
	unsigned int shift;
	struct rf_block_queue lru;
};

unsigned int rf_baseline_shift(u64 capacity)
{
	unsigned int shift = 0;

	while (capacity >> shift > RF_BASELINE_BLOCKS)
		shift++;
	return shift;
}

static void lay_out(struct rf_baseline *baseline, struct rf_arena *arena, u64 capacity)
{
	baseline->shift = rf_baseline_shift(capacity);
	rf_block_queue_layout(&baseline->lru, arena, capacity >> baseline->shift);
}

u64 rf_baseline_size(u64 capacity)
{
	struct rf_baseline scratch = {};
	struct rf_arena arena = {};

	rf_arena_take(&arena, 1, sizeof(scratch));
	lay_out(&scratch, &arena, capacity);
	return arena.used;
}

struct rf_baseline *rf_baseline_create(u64 capacity)
{
	struct rf_arena arena = { .base = vzalloc(rf_baseline_size(capacity)) };
	struct rf_baseline *baseline = rf_arena_take(&arena, 1, sizeof(*baseline));

	if (baseline)
		lay_out(baseline, &arena, capacity);
	return baseline;
}

void rf_baseline_destroy(struct rf_baseline *baseline)
{
	vfree(baseline);
}

u64 rf_baseline_access(struct rf_baseline *baseline, u64 stride)
{
	rf_entry_t hit = rf_block_queue_find(&baseline->lru, rf_to_block(stride));

	if (hit)
		rf_block_queue_remove(&baseline->lru, hit);
	rf_block_queue_push(&baseline->lru, rf_to_block(stride));
	return hit ? 0 : BIT_ULL(baseline->shift);
}
