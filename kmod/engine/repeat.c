// SPDX-License-Identifier: GPL-2.0-only
/* Beginning and ending spells, and finding runs of repeats. See repeat.h. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/shard.h"

/* A spell lasts for this fraction of a cacheful of misses, or this many cachefuls of repeats. */
#define MISS_SHARE 128
#define REPEATED_CACHEFULS 4

static u32 count_words(const struct rf_directory *dir)
{
	return DIV_ROUND_UP(dir->nr_entries, 64);
}

void rf_spell_layout(struct rf_shard *shard, struct rf_arena *arena)
{
	shard->spell.everyone = BIT_ULL(shard->nr_seats) - 1;
	if (!shard->plan.sized && rf_engine_count_shards(shard->config) > 1)
		shard->spell.shown = rf_arena_take(arena, count_words(&shard->dir), sizeof(u64));
}

static void begin_spell(struct rf_shard *shard)
{
	struct rf_spell *spell = &shard->spell;

	memset(spell->shown, 0, count_words(&shard->dir) * sizeof(u64));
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

static __always_inline u32 find_repeats(const struct rf_spell *spell,
					const struct rf_directory *dir, rf_block_t block, u32 most,
					rf_slot_t *first)
{
	rf_entry_t row = rf_directory_find(dir, block);
	rf_slot_t slot = rf_row_slot(dir, row);
	u32 count = 0;

	while (row && rf_spell_repeats(spell, dir, row) &&
	       rf_slot_nr(rf_row_slot(dir, row)) == rf_slot_nr(slot) + count && ++count < most)
		row = find_after(dir, row, rf_block_add(block, count));
	*first = slot;
	return count;
}

u32 rf_shard_find_repeats(const struct rf_shard *shard, rf_block_t block, u32 most,
			  rf_slot_t *first)
{
	most = min(most, shard->spell.repeats_left);
	if (!most)
		return 0;
	/* Twice, so that the loop is compiled for each kind of row. */
	if (shard->dir.compact) /* NOLINT(bugprone-branch-clone) */
		return find_repeats(&shard->spell, &shard->dir, block, most, first);
	return find_repeats(&shard->spell, &shard->dir, block, most, first);
}

void rf_shard_repeat(struct rf_shard *shard, u32 count)
{
	rf_shard_count_repeats(shard, count);
}
