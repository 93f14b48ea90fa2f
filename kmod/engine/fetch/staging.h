/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The staging list names the blocks that were lately fetched on speculation, and
 * the source of each. The oldest makes way for a new one.
 *
 * With a staging pool, the driver keeps each entry's data in RAM, and the list also
 * takes the blocks that callers read or wrote and the store declined. Without one,
 * speculative blocks wait in the store, and the list only serves the ledger.
 *
 * An entry is made as its read is planned, so that nothing is fetched twice. It has
 * data only once it is marked as filled.
 */
#ifndef RF_ENGINE_FETCH_STAGING_H
#define RF_ENGINE_FETCH_STAGING_H

#include "base/block_queue.h"
#include "engine/fetch/ledger.h"

#define RF_STAGING_OFF 0
#define RF_STAGING_AUTO (~0ULL)
#define RF_MAX_STAGING_BYTES (64U << 20)

/* In place of a source: a caller has used the block. */
#define RF_USED RF_NR_SOURCES

struct rf_staged {
	u8 source; /* or RF_USED */
	bool filled;
};

struct rf_staging {
	struct rf_block_queue queue;
	struct rf_staged *entries;
};

static inline void rf_staging_layout(struct rf_staging *staging, struct rf_arena *arena, u32 room)
{
	rf_block_queue_layout(&staging->queue, arena, room);
	staging->entries = rf_arena_take(arena, room + 1, sizeof(*staging->entries));
}

static inline rf_entry_t rf_staging_find(const struct rf_staging *staging, rf_block_t block)
{
	return rf_block_queue_find(&staging->queue, block);
}

static inline struct rf_staged *rf_staged(const struct rf_staging *staging, rf_entry_t entry)
{
	return &staging->entries[rf_entry_nr(entry)];
}

/* Gives @block an entry without data. False if it has an entry already. */
static inline bool rf_staging_add(struct rf_staging *staging, rf_block_t block, unsigned int source)
{
	if (rf_staging_find(staging, block))
		return false;
	*rf_staged(staging, rf_block_queue_push(&staging->queue, block)) =
		(struct rf_staged){ .source = source };
	return true;
}

static inline void rf_staging_drop(struct rf_staging *staging, u64 start, u64 end)
{
	rf_block_queue_remove_between(&staging->queue, start, end);
}

#endif
