// SPDX-License-Identifier: GPL-2.0-only
/* Beginning and ending periods, and finding runs of repeats. See repeat.h. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/shard/repeat.h"

/* A period lasts for this fraction of a cacheful of misses, or this many cachefuls of repeats. */
#define MISS_SHARE 128
#define REPEATED_CACHEFULS 4

static size_t bitmap_bytes(u32 nr_rows)
{
	return DIV_ROUND_UP(nr_rows, 64) * sizeof(u64);
}

void rf_repeats_layout(struct rf_repeats *repeats, struct rf_arena *arena, u32 nr_rows,
		       u32 capacity)
{
	repeats->capacity = capacity;
	repeats->shown = rf_arena_take(arena, bitmap_bytes(nr_rows), 1);
}

static void begin_period(struct rf_repeats *repeats, u32 nr_rows)
{
	memset(repeats->shown, 0, bitmap_bytes(nr_rows));
	repeats->repeats_left = min_t(u64, (u64)repeats->capacity * REPEATED_CACHEFULS, U32_MAX);
	repeats->misses_left = DIV_ROUND_UP(repeats->capacity, MISS_SHARE);
}

void rf_repeats_observe(struct rf_repeats *repeats, const struct rf_directory *dir,
			rf_entry_t row, u32 hit, bool resident)
{
	u64 *word = &repeats->shown[rf_entry_nr(row) / 64];
	u64 bit = BIT_ULL(rf_entry_nr(row) % 64);

	if (resident && hit == repeats->everyone) {
		if (!repeats->repeats_left)
			begin_period(repeats, dir->nr_entries);
		*word |= bit;
	} else if (repeats->repeats_left) {
		*word &= ~bit;
		if (!resident && !--repeats->misses_left)
			repeats->repeats_left = 0;
	}
}

/* Blocks that came in a row mostly have rows in a row, which saves the hash. */
static __always_inline rf_entry_t find_after(const struct rf_directory *dir, rf_entry_t row,
					     rf_block_t block)
{
	rf_entry_t next = rf_to_entry(rf_entry_nr(row) + 1);

	if (rf_entry_nr(row) < dir->highest && rf_row_block(dir, next) == block &&
	    rf_row_resident(dir, next))
		return next;
	return rf_directory_find(dir, block);
}

/* @row is that of @block, which repeats. */
static __always_inline u32 count_run(const struct rf_repeats *repeats,
				     const struct rf_directory *dir, rf_entry_t row,
				     rf_block_t block, u32 most)
{
	u32 first = rf_slot_nr(rf_row_slot(dir, row)), count;

	for (count = 1; count < most; count++) {
		row = find_after(dir, row, rf_block_add(block, count));
		if (!row || !rf_is_repeat(repeats, dir, row) ||
		    rf_slot_nr(rf_row_slot(dir, row)) != first + count)
			break;
	}
	return count;
}

u32 rf_repeats_run(const struct rf_repeats *repeats, const struct rf_directory *dir,
		   rf_entry_t row, rf_block_t block, u32 most)
{
	most = min(most, repeats->repeats_left);

	/* Twice, so that the loop is compiled for each kind of row. */
	if (dir->compact) /* NOLINT(bugprone-branch-clone) */
		return count_run(repeats, dir, row, block, most);
	return count_run(repeats, dir, row, block, most);
}
