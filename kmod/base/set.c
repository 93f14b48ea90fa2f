// SPDX-License-Identifier: GPL-2.0-only
/* Searching a set of entries. See set.h. */

#include "base/set.h"

void rf_set_layout(struct rf_set *set, struct rf_arena *arena, u32 nr_entries)
{
	u32 bits = nr_entries;

	set->count = 0;
	set->cursor = 0;
	set->nr_levels = 0;
	do {
		/* A search may start one past the last bit. */
		bits = bits / 64 + 1;
		set->level[set->nr_levels++] = rf_arena_take(arena, bits + 1, sizeof(u64));
	} while (bits > 1 || set->nr_levels < 2);
}

void rf_set_summarise(struct rf_set *set, u32 word)
{
	unsigned int level;

	for (level = 1; level < set->nr_levels; level++, word /= 64)
		set->level[level][word / 64] |= BIT_ULL(word % 64);
}

/* The first member from @bit on, or 0 if there is none. */
static u32 find_from(struct rf_set *set, u32 bit)
{
	unsigned int level = 0;

	for (;;) {
		u32 index = bit / 64;
		u64 word = set->level[level][index];
		u64 rest = word & (~0ULL << (bit % 64));

		if (rest) {
			bit = index * 64 + __ffs64(rest);
			if (!level)
				return bit;
			level--;
			bit *= 64;
		} else {
			if (++level == set->nr_levels)
				return 0;
			if (!word)
				set->level[level][index / 64] &= ~BIT_ULL(index % 64);
			bit = index + 1;
		}
	}
}

rf_entry_t rf_set_after(struct rf_set *set, u32 nr)
{
	return rf_to_entry(find_from(set, nr + 1));
}

rf_entry_t rf_set_sample(struct rf_set *set)
{
	u32 found = find_from(set, set->cursor);

	RF_DEBUG_WARN_ON(!set->count);
	if (!found)
		found = find_from(set, 0);
	set->cursor = found + 1;
	return rf_to_entry(found);
}
