// SPDX-License-Identifier: GPL-2.0-only
/* Evicts the least popular block by a sketch, with a random nudge to each key. */

#include <linux/kernel.h>

#include "engine/arena.h"
#include "engine/expert.h"
#include "engine/experts/heap.h"
#include "engine/experts/sketch.h"
#include "engine/experts/table.h"
#include "engine/experts/worth.h"
#include "engine/fixed.h"
#include "engine/random.h"
#include "engine/range.h"
#include "engine/set.h"
#include "engine/types.h"

struct noisy {
	struct rf_expert expert;
	struct rf_heap heap;
	struct rf_sketch sketch;
};

static struct noisy *to_noisy(struct rf_expert *expert)
{
	return container_of(expert, struct noisy, expert);
}

static void noisy_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_heap_layout(&to_noisy(expert)->heap, expert, arena);
	rf_sketch_layout(&to_noisy(expert)->sketch, arena, expert->max_held, 0);
}

static u64 count_access(struct rf_expert *expert)
{
	struct rf_sketch *sketch = &to_noisy(expert)->sketch;
	u64 nudge = rf_fixed_mul(rf_random_below(&expert->random, 64), rf_fixed_ratio(1, 2));

	rf_sketch_add(sketch, expert->access->block, 8ULL * expert->max_held);
	return 16ULL * rf_sketch_estimate(sketch, expert->access->block) + nudge;
}

static void noisy_insert(struct rf_expert *expert, rf_entry_t entry)
{
	rf_heap_push(&to_noisy(expert)->heap, entry, count_access(expert));
}

static void noisy_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_heap_update(&to_noisy(expert)->heap, entry, count_access(expert));
}

static rf_entry_t noisy_evict(struct rf_expert *expert)
{
	u64 key;

	return rf_heap_pop(&to_noisy(expert)->heap, &key);
}

static void noisy_remove(struct rf_expert *expert, rf_entry_t entry)
{
	rf_heap_remove(&to_noisy(expert)->heap, entry);
}

static u64 noisy_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_heap_worth(&to_noisy(expert)->heap, entry);
}

const struct rf_expert_type rf_noisy_expert = {
	.name = "noisy",
	.summary = "roughly the least popular",
	.size = sizeof(struct noisy),
	.layout = noisy_layout,
	.insert = noisy_insert,
	.touch = noisy_touch,
	.evict = noisy_evict,
	.remove = noisy_remove,
	.worth = noisy_worth,
};
