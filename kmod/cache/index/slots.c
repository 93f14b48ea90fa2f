// SPDX-License-Identifier: GPL-2.0-only
/*
 * Handing out slots. Each shard has a bitmap of its free ones, and gives out
 * the next after the last, so that blocks admitted in a row lie in a row. In a
 * full cache the spares serve as a window that puts victims back in order.
 *
 * cached_blocks counts the slots that are valid and not evicted.
 */

#include <linux/bitmap.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "cache/index/slots.h"

/* How far to look for the next free slot before settling for the latest victim's. */
#define NEAR_SLOTS 8192

static u64 free_map_longs(u64 nr_slots, u32 nr_shards)
{
	return nr_slots / BITS_PER_LONG + nr_shards;
}

int rf_slots_init(struct rf_cache *cache)
{
	u32 nr_slots = cache->capacity + cache->nr_shards * cache->nr_spares, first = 0, i;
	unsigned long *map;

	cache->slots = vzalloc(array_size(nr_slots, sizeof(atomic_t)));
	cache->shards = vzalloc(array_size(cache->nr_shards, sizeof(*cache->shards)));
	map = vzalloc(array_size(free_map_longs(nr_slots, cache->nr_shards), sizeof(long)));
	cache->free_maps = map;
	if (!cache->slots || !cache->shards || !map)
		return -ENOMEM;

	for (i = 0; i < cache->nr_shards; i++) {
		struct rf_cache_shard *shard = &cache->shards[i];

		spin_lock_init(&shard->lock);
		spin_lock_init(&shard->free_lock);
		shard->engine = rf_engine_shard(cache->engine, i);
		shard->first_slot = first;
		shard->nr_slots = rf_shard_capacity(shard->engine) + cache->nr_spares;
		shard->nr_free = shard->nr_slots;
		shard->free = map;
		bitmap_fill(map, shard->nr_slots);

		first += shard->nr_slots;
		map += BITS_TO_LONGS(shard->nr_slots);
		cond_resched();
	}
	return 0;
}

void rf_slots_exit(struct rf_cache *cache)
{
	vfree(cache->free_maps);
	vfree(cache->shards);
	vfree(cache->slots);
}

/* The shard has a free slot. */
static u32 find_free(const struct rf_cache_shard *shard)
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

static rf_slot_t claim(struct rf_cache *cache, struct rf_cache_shard *shard, u32 nr)
{
	__clear_bit(nr, shard->free);
	WRITE_ONCE(shard->nr_free, shard->nr_free - 1);
	shard->next_free = nr + 1;
	atomic_set(&cache->slots[shard->first_slot + nr], 0);
	return rf_to_slot(nr);
}

bool rf_slot_take(struct rf_cache *cache, struct rf_cache_shard *shard, rf_slot_t *local)
{
	unsigned long flags;
	bool found;

	spin_lock_irqsave(&shard->free_lock, flags);
	found = shard->nr_free;
	if (found)
		*local = claim(cache, shard, find_free(shard));
	spin_unlock_irqrestore(&shard->free_lock, flags);
	return found;
}

bool rf_slot_take_exactly(struct rf_cache *cache, struct rf_cache_shard *shard, rf_slot_t slot,
			  rf_slot_t *local)
{
	u32 nr = rf_slot_nr(slot) - shard->first_slot;
	unsigned long flags;
	bool found;

	spin_lock_irqsave(&shard->free_lock, flags);
	found = nr < shard->nr_slots && test_bit(nr, shard->free);
	if (found)
		*local = claim(cache, shard, nr);
	spin_unlock_irqrestore(&shard->free_lock, flags);
	return found;
}

static void free_slot(struct rf_cache_shard *shard, rf_slot_t slot)
{
	unsigned long flags;

	spin_lock_irqsave(&shard->free_lock, flags);
	shard->last_freed = rf_slot_nr(slot) - shard->first_slot;
	__set_bit(shard->last_freed, shard->free);
	WRITE_ONCE(shard->nr_free, shard->nr_free + 1);
	spin_unlock_irqrestore(&shard->free_lock, flags);
}

void rf_slot_retire(struct rf_cache *cache, struct rf_cache_shard *shard, rf_slot_t slot)
{
	int state = atomic_fetch_or(RF_SLOT_EVICTED, rf_slot_word(cache, slot));

	if (state & RF_SLOT_VALID)
		rf_count(cache, RF_CACHED_BLOCKS, -1);
	if (!(state & RF_SLOT_PINS))
		free_slot(shard, slot);
}

void rf_slot_free_retired(struct rf_cache *cache, rf_slot_t slot)
{
	u32 low = 0, high = cache->nr_shards;

	while (high - low > 1) {
		u32 middle = low + (high - low) / 2;

		if (cache->shards[middle].first_slot <= rf_slot_nr(slot))
			low = middle;
		else
			high = middle;
	}
	free_slot(&cache->shards[low], slot);
}

void rf_slot_validate(struct rf_cache *cache, rf_slot_t slot)
{
	int state = atomic_fetch_or(RF_SLOT_VALID, rf_slot_word(cache, slot));

	if (!(state & (RF_SLOT_VALID | RF_SLOT_EVICTED)))
		rf_count(cache, RF_CACHED_BLOCKS, 1);
}

void rf_slot_invalidate(struct rf_cache *cache, rf_slot_t slot)
{
	atomic_t *word = rf_slot_word(cache, slot);
	int state = atomic_read(word);

	do {
		if ((state & (RF_SLOT_VALID | RF_SLOT_DIRTY)) != RF_SLOT_VALID)
			return;
	} while (!atomic_try_cmpxchg(word, &state, state & ~RF_SLOT_VALID));

	if (!(state & RF_SLOT_EVICTED))
		rf_count(cache, RF_CACHED_BLOCKS, -1);
}
