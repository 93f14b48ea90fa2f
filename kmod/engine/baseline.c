// SPDX-License-Identifier: GPL-2.0-only
/* A shadow serves as the LRU cache, with a piece of one block for each stride. See baseline.h. */

#include <linux/vmalloc.h>

#include "engine/baseline.h"
#include "engine/fetch/shadow.h"

struct rf_baseline {
	unsigned int shift;
	struct rf_shadow lru;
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
	u32 strides;

	baseline->shift = rf_baseline_shift(capacity);
	strides = capacity >> baseline->shift;
	rf_shadow_layout(&baseline->lru, arena, strides, strides);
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
	struct rf_piece piece = { .chunk = stride, .mask = 1 };
	bool hit = rf_shadow_take(&baseline->lru, piece);

	rf_shadow_push(&baseline->lru, piece);
	while (rf_shadow_pop_excess(&baseline->lru, &piece))
		;
	return hit ? 0 : BIT_ULL(baseline->shift);
}
