// SPDX-License-Identifier: GPL-2.0-only
/* Evicting the smallest key. See keyed.h. */

#include "engine/experts/keyed.h"

void rf_keyed_layout(struct rf_expert *expert, struct rf_arena *arena, rf_key_fn *key)
{
	rf_keyed(expert)->key = key;
	rf_heap_layout(&rf_keyed(expert)->heap, expert, arena);
}

void rf_keyed_insert(struct rf_expert *expert, rf_entry_t entry)
{
	struct rf_keyed *keyed = rf_keyed(expert);

	rf_heap_set(&keyed->heap, entry, RF_HEAP_VALUE, 1);
	rf_heap_push(&keyed->heap, entry, keyed->key(expert, 1));
}

void rf_keyed_touch(struct rf_expert *expert, rf_entry_t entry)
{
	struct rf_keyed *keyed = rf_keyed(expert);
	u32 frequency = rf_heap_get(&keyed->heap, entry, RF_HEAP_VALUE);

	frequency += frequency < rf_heap_cell_max(&keyed->heap);
	rf_heap_set(&keyed->heap, entry, RF_HEAP_VALUE, frequency);
	rf_heap_update(&keyed->heap, entry, keyed->key(expert, frequency));
}

rf_entry_t rf_keyed_evict(struct rf_expert *expert)
{
	return rf_heap_pop(&rf_keyed(expert)->heap, &rf_keyed(expert)->inflation);
}

void rf_keyed_remove(struct rf_expert *expert, rf_entry_t entry)
{
	rf_heap_remove(&rf_keyed(expert)->heap, entry);
}

u64 rf_keyed_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_heap_worth(&rf_keyed(expert)->heap, entry);
}
