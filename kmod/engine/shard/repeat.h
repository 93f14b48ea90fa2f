/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Repeats: hits that are counted, but not shown to the experts.
 *
 * Showing a hit to the experts costs far more than finding the block, and the
 * order of blocks matters only when some leave. So time is cut into periods,
 * each of which ends after a few misses or very many hits, and the seats see one
 * hit of a block in a period. Its further hits are repeats, for as long as the
 * real cache and every seat hold it. A repeat changes a few counters, and no
 * row, queue or weight.
 *
 * An engine of one shard, or one for objects, has no repeats: its experts see
 * every access.
 */
#ifndef RF_ENGINE_REPEAT_H
#define RF_ENGINE_REPEAT_H

#include <linux/bitops.h>

#include "engine/shard/directory.h"

struct rf_repeats {
	u64 *shown;	  /* a bit for each row whose hit the seats have seen; or NULL */
	u32 everyone;	  /* a bit for each seat */
	u32 repeats_left; /* 0 between periods, when the bits mean nothing */
	u32 misses_left;
	u32 capacity; /* the shard's, in blocks */
};

void rf_repeats_layout(struct rf_repeats *repeats, struct rf_arena *arena, u32 nr_rows,
		       u32 capacity);

/* The seats were shown @row. Those in @hit held it, and so did the real cache if @resident. */
void rf_repeats_observe(struct rf_repeats *repeats, const struct rf_directory *dir,
			rf_entry_t row, u32 hit, bool resident);

/* @block, in @row, is a repeat. How many of the @most from it on are, in neighbouring slots. */
u32 rf_repeats_run(const struct rf_repeats *repeats, const struct rf_directory *dir,
		   rf_entry_t row, rf_block_t block, u32 most);

static inline bool rf_repeats_has_shown(const struct rf_repeats *repeats, rf_entry_t row)
{
	return repeats->shown[rf_entry_nr(row) / 64] & BIT_ULL(rf_entry_nr(row) % 64);
}

/* The next hit of @row is shown to the seats, whatever they have seen. */
static inline void rf_repeats_show_next(struct rf_repeats *repeats, rf_entry_t row)
{
	repeats->shown[rf_entry_nr(row) / 64] &= ~BIT_ULL(rf_entry_nr(row) % 64);
}

/* The period must have repeats left. */
static __always_inline bool rf_is_repeat(const struct rf_repeats *repeats,
					 const struct rf_directory *dir, rf_entry_t row)
{
	return rf_repeats_has_shown(repeats, row) &&
	       rf_row_marks(dir, row)->presence == RF_ACCESSED &&
	       rf_row_holders(dir, row) == repeats->everyone;
}

#endif
