// SPDX-License-Identifier: GPL-2.0-only
/*
 * LRU-2 (O'Neil, O'Neil and Weikum): the key is the time of the last access but
 * one, and 0 for an entry that has had only one.
 *
 * A ghost remembers its last access until the evictions after it number three
 * quarters of the entries held. Ghosts lie in a ring in order of eviction, where
 * one that leaves early makes a hole; links would not fit a compact row.
 */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "engine/experts/heap.h"
#include "engine/experts/table.h"

/* A compact row counts time in ticks, 2^TICK_BITS or more to a cache's worth of accesses. */
#define TICK_BITS 7

struct lru2 {
	struct rf_expert expert;
	struct rf_heap heap; /* an entry's value is the tick of its last access */
	struct rf_column ring;
	u32 ring_size;
	u32 oldest;
	u32 length;
	u8 tick_shift;
	bool returning;
	u64 origin; /* the tick that keys count from */
};

static struct lru2 *to_lru2(struct rf_expert *expert)
{
	return container_of(expert, struct lru2, expert);
}

static void lru2_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	struct lru2 *lru2 = to_lru2(expert);

	rf_heap_layout(&lru2->heap, expert, arena);
	lru2->ring_size = min(expert->max_ghosts + 1, expert->nr_entries);
	rf_column_layout(&lru2->ring, arena, lru2->ring_size, expert->compact);
	if (expert->compact)
		lru2->tick_shift = fls(expert->max_held >> (TICK_BITS + 1));
}

static u64 tick(const struct lru2 *lru2)
{
	return lru2->expert.access->now >> lru2->tick_shift;
}

/* Key 0 stays the smallest only if keys never wrap. Wide ones take centuries to. */
static void keep_keys_small(struct lru2 *lru2)
{
	u64 span = rf_heap_span(&lru2->heap), amount;

	if (likely(tick(lru2) - lru2->origin < span) || !lru2->expert.compact)
		return;
	amount = tick(lru2) - lru2->origin - span / 2;
	rf_heap_rebase(&lru2->heap, min(amount, span));
	lru2->origin += amount;
}

/* The key of an entry that is being accessed again. */
static u64 last_access(struct lru2 *lru2, rf_entry_t entry)
{
	u32 last = rf_heap_get(&lru2->heap, entry, RF_HEAP_VALUE);
	u32 age = (tick(lru2) - last) & rf_heap_cell_max(&lru2->heap);

	keep_keys_small(lru2);
	return tick(lru2) - age - lru2->origin + 1;
}

static void lru2_touch(struct rf_expert *expert, rf_entry_t entry)
{
	struct lru2 *lru2 = to_lru2(expert);

	rf_heap_update(&lru2->heap, entry, last_access(lru2, entry));
	rf_heap_set(&lru2->heap, entry, RF_HEAP_VALUE, tick(lru2));
}

static void lru2_insert(struct rf_expert *expert, rf_entry_t entry)
{
	struct lru2 *lru2 = to_lru2(expert);

	rf_heap_push(&lru2->heap, entry, lru2->returning ? last_access(lru2, entry) : 0);
	rf_heap_set(&lru2->heap, entry, RF_HEAP_VALUE, tick(lru2));
}

/* False if @entry is held. */
static bool leave_ring(struct lru2 *lru2, rf_entry_t entry)
{
	u32 position = rf_heap_get(&lru2->heap, entry, RF_HEAP_POSITION);

	if (position >= lru2->ring_size ||
	    rf_column_get(&lru2->ring, position) != rf_entry_nr(entry))
		return false;
	rf_column_set(&lru2->ring, position, 0);
	return true;
}

static void lru2_miss(struct rf_expert *expert, rf_entry_t ghost)
{
	to_lru2(expert)->returning = ghost && leave_ring(to_lru2(expert), ghost);
}

static void expire_oldest(struct lru2 *lru2)
{
	rf_entry_t ghost = rf_to_entry(rf_column_get(&lru2->ring, lru2->oldest));

	rf_column_set(&lru2->ring, lru2->oldest, 0);
	if (++lru2->oldest == lru2->ring_size)
		lru2->oldest = 0;
	lru2->length--;
	if (ghost)
		rf_expert_drop_ghost(&lru2->expert, ghost);
}

static void join_ring(struct lru2 *lru2, rf_entry_t entry)
{
	u32 limit = lru2->expert.nr_held - lru2->expert.nr_held / 4;
	unsigned int i;
	u32 position;

	/* Two out for one in lets the ring shrink with the cache. */
	for (i = 0; i < 2 && lru2->length >= limit; i++)
		expire_oldest(lru2);

	position = lru2->oldest + lru2->length++;
	if (position >= lru2->ring_size)
		position -= lru2->ring_size;
	rf_column_set(&lru2->ring, position, rf_entry_nr(entry));
	rf_heap_set(&lru2->heap, entry, RF_HEAP_POSITION, position);
}

static rf_entry_t lru2_evict(struct rf_expert *expert)
{
	struct lru2 *lru2 = to_lru2(expert);
	u64 key;
	rf_entry_t victim = rf_heap_pop(&lru2->heap, &key);

	join_ring(lru2, victim);
	rf_expert_keep_ghost(expert);
	return victim;
}

static void lru2_remove(struct rf_expert *expert, rf_entry_t entry)
{
	if (!leave_ring(to_lru2(expert), entry))
		rf_heap_remove(&to_lru2(expert)->heap, entry);
}

static u64 lru2_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_heap_worth(&to_lru2(expert)->heap, entry);
}

const struct rf_expert_type rf_lru2_expert = {
	.name = "lru2",
	.summary = "the one whose last access but one is oldest",
	.size = sizeof(struct lru2),
	.ghost_percent = 75,
	.layout = lru2_layout,
	.miss = lru2_miss,
	.insert = lru2_insert,
	.touch = lru2_touch,
	.evict = lru2_evict,
	.remove = lru2_remove,
	.worth = lru2_worth,
};
