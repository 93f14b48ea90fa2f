// SPDX-License-Identifier: GPL-2.0-only
/*
 * Handing out slots. Each shard has a bitmap of its free ones, and gives out
 * the next after the last, so that blocks admitted in a row lie in a row. In a
 * full cache only the spares are free, and they give the search a choice: victims
 * that left out of order are still reused in order.
 *
 * cached_blocks counts the slots that are valid and not evicted.
 */

#include <linux/bitmap.h>

#include "cache/index/slots.h"

/* How far to look for the next free slot before settling for the latest victim's. */
#define NEAR_SLOTS 8192

/* The shard has a free slot. */
static u32 find_free(const struct rf_index_shard *shard)
{
	u32 near = min_t(u64, (u64)shard->next_free + NEAR_SLOTS, shard->nr_slots);
	u32 nr = find_next_bit(shard->free, near, shard->next_free);

	if (nr < near)
		return nr;
	if (near < shard->nr_slots && test_bit(shard->last_freed, shard->free))
		return shard->last_freed;
	nr = find_next_bit(shard->free, shard->nr_slots, near);
	return nr < shard->nr_slots ? nr : find_first_bit(shard->free, shard->nr_slots);
}

static rf_slot_t claim(struct rf_index *index, struct rf_index_shard *shard, u32 nr)
{
	lockdep_assert_held(&shard->lock);
	lockdep_assert_held(&shard->free_lock);
	__clear_bit(nr, shard->free);
	WRITE_ONCE(shard->nr_free, shard->nr_free - 1);
	shard->next_free = nr + 1;
	atomic_set(&index->slots[shard->first_slot + nr], 0);
	return rf_to_slot(nr);
}

bool rf_slot_take(struct rf_index *index, struct rf_index_shard *shard, rf_slot_t *local)
{
	unsigned long flags;
	bool found;

	spin_lock_irqsave(&shard->free_lock, flags);
	found = shard->nr_free;
	if (found)
		*local = claim(index, shard, find_free(shard));
	spin_unlock_irqrestore(&shard->free_lock, flags);
	return found;
}

bool rf_slot_take_exactly(struct rf_index *index, struct rf_index_shard *shard, rf_slot_t slot,
			  rf_slot_t *local)
{
	u32 nr = rf_slot_nr(slot) - shard->first_slot;
	unsigned long flags;
	bool found;

	spin_lock_irqsave(&shard->free_lock, flags);
	found = nr < shard->nr_slots && test_bit(nr, shard->free);
	if (found)
		*local = claim(index, shard, nr);
	spin_unlock_irqrestore(&shard->free_lock, flags);
	return found;
}

static void free_slot(struct rf_index_shard *shard, rf_slot_t slot)
{
	unsigned long flags;

	spin_lock_irqsave(&shard->free_lock, flags);
	shard->last_freed = rf_slot_nr(slot) - shard->first_slot;
	WARN_ON_ONCE(__test_and_set_bit(shard->last_freed, shard->free));
	WRITE_ONCE(shard->nr_free, shard->nr_free + 1);
	spin_unlock_irqrestore(&shard->free_lock, flags);
}

void rf_slot_retire(struct rf_index *index, struct rf_index_shard *shard, rf_slot_t slot)
{
	int state = atomic_fetch_or(RF_SLOT_EVICTED, rf_slot_word(index, slot));

	lockdep_assert_held(&shard->lock);
	WARN_ON_ONCE(state & (RF_SLOT_DIRTY | RF_SLOT_EVICTED));
	if (state & RF_SLOT_VALID)
		rf_count(index->common, RF_CACHED_BLOCKS, -1);
	if (!(state & RF_SLOT_PINS))
		free_slot(shard, slot);
}

void rf_slot_free_retired(struct rf_index *index, rf_slot_t slot)
{
	u32 low = 0, high = index->nr_shards;

	while (high - low > 1) {
		u32 middle = low + (high - low) / 2;

		if (index->shards[middle].first_slot <= rf_slot_nr(slot))
			low = middle;
		else
			high = middle;
	}
	free_slot(&index->shards[low], slot);
}

void rf_slot_validate(struct rf_index *index, rf_slot_t slot)
{
	int state = atomic_fetch_or(RF_SLOT_VALID, rf_slot_word(index, slot));

	if (!(state & (RF_SLOT_VALID | RF_SLOT_EVICTED)))
		rf_count(index->common, RF_CACHED_BLOCKS, 1);
}

void rf_slot_invalidate(struct rf_index *index, rf_slot_t slot)
{
	atomic_t *word = rf_slot_word(index, slot);
	int state = atomic_read(word);

	do {
		if ((state & (RF_SLOT_VALID | RF_SLOT_DIRTY)) != RF_SLOT_VALID)
			return;
	} while (!atomic_try_cmpxchg(word, &state, state & ~RF_SLOT_VALID));

	if (!(state & RF_SLOT_EVICTED))
		rf_count(index->common, RF_CACHED_BLOCKS, -1);
}
