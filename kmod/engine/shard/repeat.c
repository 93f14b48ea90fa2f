// SPDX-License-Identifier: GPL-2.0-only
/* Beginning and ending spells, and finding runs of repeats. See repeat.h. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/shard/shard.h"

/* A spell lasts for this fraction of a cacheful of misses, or this many cachefuls of repeats. */
#define MISS_SHARE 128
#define REPEATED_CACHEFULS 4

static size_t bitmap_bytes(u32 nr_rows)
{
	return DIV_ROUND_UP(nr_rows, 64) * sizeof(u64);
}

void rf_spell_layout(struct rf_spell *spell, struct rf_arena *arena, u32 nr_rows)
{
	spell->shown = rf_arena_take(arena, bitmap_bytes(nr_rows), 1);
}

static void begin_spell(struct rf_shard *shard)
{
	struct rf_spell *spell = &shard->spell;

	memset(spell->shown, 0, bitmap_bytes(shard->dir.nr_entries));
	spell->repeats_left = min_t(u64, (u64)shard->max_resident * REPEATED_CACHEFULS, U32_MAX);
	spell->misses_left = DIV_ROUND_UP(shard->max_resident, MISS_SHARE);
}

void rf_spell_observe(struct rf_shard *shard, rf_entry_t row, u32 hit, bool resident)
{
	struct rf_spell *spell = &shard->spell;
	u64 *word = &spell->shown[rf_entry_nr(row) / 64];
	u64 bit = BIT_ULL(rf_entry_nr(row) % 64);

	if (resident && hit == spell->everyone) {
		if (!spell->repeats_left)
			begin_spell(shard);
		*word |= bit;
	} else if (spell->repeats_left) {
		*word &= ~bit;
		if (!resident && !--spell->misses_left)
			spell->repeats_left = 0;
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
static __always_inline u32 count_run(const struct rf_spell *spell, const struct rf_directory *dir,
				     rf_entry_t row, rf_block_t block, u32 most)
{
	u32 first = rf_slot_nr(rf_row_slot(dir, row)), count;

	for (count = 1; count < most; count++) {
		row = find_after(dir, row, rf_block_add(block, count));
		if (!row || !rf_spell_repeats(spell, dir, row) ||
		    rf_slot_nr(rf_row_slot(dir, row)) != first + count)
			break;
	}
	return count;
}

static noinline u32 find_run(const struct rf_shard *shard, rf_entry_t row, rf_block_t block,
			     u32 most)
{
	/* Twice, so that the loop is compiled for each kind of row. */
	if (shard->dir.compact) /* NOLINT(bugprone-branch-clone) */
		return count_run(&shard->spell, &shard->dir, row, block, most);
	return count_run(&shard->spell, &shard->dir, row, block, most);
}

struct rf_slot_run rf_shard_repeat(struct rf_shard *shard, rf_block_t block, u32 most)
{
	struct rf_slot_run run = {};
	rf_entry_t row;

	if (!shard->spell.repeats_left)
		return run;
	row = rf_directory_find(&shard->dir, block);
	if (!row || !rf_spell_repeats(&shard->spell, &shard->dir, row))
		return run;
	run.first = rf_row_slot(&shard->dir, row);
	run.count = most > 1 ? find_run(shard, row, block, min(most, shard->spell.repeats_left)) : 1;
	rf_shard_count_repeats(shard, run.count);
	return run;
}
