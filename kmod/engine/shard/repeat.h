/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Repeats: hits that a sharded engine only counts.
 *
 * The order of blocks matters only when some leave. So time is cut into spells,
 * each of which ends after a few misses or very many hits, and the seats see one
 * hit of a block in a spell. Its further hits are repeats, for as long as the
 * real cache and every seat hold it. They write nothing but a counter.
 *
 * An engine of one shard has no repeats: it is the paper's algorithm exactly.
 */
#ifndef RF_ENGINE_REPEAT_H
#define RF_ENGINE_REPEAT_H

#include <linux/bitops.h>

#include "engine/shard/directory.h"

struct rf_spell {
	u64 *shown;	  /* a bit for each row whose hit the seats have seen; or NULL */
	u32 everyone;	  /* a bit for each seat */
	u32 repeats_left; /* 0 between spells, when the bits mean nothing */
	u32 misses_left;
	u32 unpaid; /* repeats that have not earned their refetch credits yet */
};

static inline bool rf_spell_has_shown(const struct rf_spell *spell, rf_entry_t row)
{
	return spell->shown[rf_entry_nr(row) / 64] & BIT_ULL(rf_entry_nr(row) % 64);
}

/* The spell must have repeats left. */
static __always_inline bool rf_spell_repeats(const struct rf_spell *spell,
					     const struct rf_directory *dir, rf_entry_t row)
{
	return rf_spell_has_shown(spell, row) && rf_row_marks(dir, row)->presence == RF_ACCESSED &&
	       rf_row_holders(dir, row) == spell->everyone;
}

#endif
