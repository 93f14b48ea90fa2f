/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Slots. Each has one atomic word: these flags, and a count of pins.
 *
 *	         admit           fill, write             write back
 *	  free ---------> empty ------------> VALID ---------------> VALID|DIRTY
 *	   ^                |   <------------   |   <---------------
 *	   |                |    write begins,  |         clean
 *	   |                v    store error    |
 *	   +----------- EVICTED <---------------+
 *	     last unpin           evict, drop
 *
 * The engine says that a block is resident; only RF_SLOT_VALID says that its
 * data is there. An empty slot is filled by whoever next holds its block's
 * range lock, so nobody has to undo a fill that failed or never started.
 *
 * A slot is pinned under its shard's lock, and unpinned in any context. While
 * pinned it keeps its data, even if its block is evicted.
 */
#ifndef RF_CACHE_INDEX_SLOTS_H
#define RF_CACHE_INDEX_SLOTS_H

#include "cache/index/index.h"

enum {
	RF_SLOT_PINS = (1 << 24) - 1,
	RF_SLOT_VALID = RF_DATA_VALID,
	RF_SLOT_DIRTY = RF_DATA_DIRTY,
	RF_SLOT_EVICTED = 1 << 26,
	RF_SLOT_LOGGED = 1 << 27,   /* dirty, and the store's log says so, or will */
	RF_SLOT_CLEANING = 1 << 28, /* dirty, and not written since the cleaner took it */
};

/* Each gives an empty, unpinned slot, numbered within the shard, or returns false. */
bool rf_slot_take(struct rf_index *index, struct rf_index_shard *shard, rf_slot_t *local);
bool rf_slot_take_exactly(struct rf_index *index, struct rf_index_shard *shard, rf_slot_t slot,
			  rf_slot_t *local);

/* Its block has left the engine. It is free as soon as it has no pins. */
void rf_slot_retire(struct rf_index *index, struct rf_index_shard *shard, rf_slot_t slot);
void rf_slot_free_retired(struct rf_index *index, rf_slot_t slot);

/* Any context, on a pinned slot. The last leaves a dirty slot as it is. */
void rf_slot_validate(struct rf_index *index, rf_slot_t slot);
void rf_slot_invalidate(struct rf_index *index, rf_slot_t slot);

/* The store's number for a slot that the engine knows as @local. */
static inline rf_slot_t rf_slot_of(const struct rf_index_shard *shard, rf_slot_t local)
{
	return rf_to_slot(shard->first_slot + rf_slot_nr(local));
}

static inline rf_slot_t rf_slot_add(rf_slot_t slot, u32 count)
{
	return rf_to_slot(rf_slot_nr(slot) + count);
}

static inline atomic_t *rf_slot_word(const struct rf_index *index, rf_slot_t slot)
{
	return &index->slots[rf_slot_nr(slot)];
}

static inline int rf_slot_state(const struct rf_index *index, rf_slot_t slot)
{
	return atomic_read_acquire(rf_slot_word(index, slot));
}

static inline void rf_slot_set(struct rf_index *index, rf_slot_t slot, int flags)
{
	atomic_or(flags, rf_slot_word(index, slot));
}

static inline void rf_slot_clear(struct rf_index *index, rf_slot_t slot, int flags)
{
	atomic_andnot(flags, rf_slot_word(index, slot));
}

/* Returns the state before. */
static inline int rf_slot_pin(struct rf_index *index, rf_slot_t slot)
{
	return atomic_fetch_inc(rf_slot_word(index, slot));
}

static inline void rf_slot_unpin(struct rf_index *index, rf_slot_t slot)
{
	int state = atomic_dec_return(rf_slot_word(index, slot));

	if (IS_ENABLED(CONFIG_LOCKDEP))
		WARN_ON_ONCE((state & RF_SLOT_PINS) == RF_SLOT_PINS);
	if (unlikely((state & (RF_SLOT_EVICTED | RF_SLOT_PINS)) == RF_SLOT_EVICTED))
		rf_slot_free_retired(index, slot);
}

#endif
