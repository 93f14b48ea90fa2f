// SPDX-License-Identifier: GPL-2.0-only
/* Random: any held entry, each as likely as the next. */

#include <linux/kernel.h>

#include "engine/experts/table.h"

struct rand {
	struct rf_expert expert;
	struct rf_column entries;   /* the held ones, without gaps */
	struct rf_column positions; /* by entry */
	u32 count;
};

static struct rand *to_rand(struct rf_expert *expert)
{
	return container_of(expert, struct rand, expert);
}

static void rand_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_column_layout(&to_rand(expert)->entries, arena, expert->max_held, expert->compact);
	rf_column_layout(&to_rand(expert)->positions, arena, expert->nr_entries, expert->compact);
}

static void place(struct rand *rand, u32 position, u32 entry_nr)
{
	rf_column_set(&rand->entries, position, entry_nr);
	rf_column_set(&rand->positions, entry_nr, position);
}

static void close_gap(struct rand *rand, u32 position)
{
	place(rand, position, rf_column_get(&rand->entries, --rand->count));
}

static void rand_insert(struct rf_expert *expert, rf_entry_t entry)
{
	struct rand *rand = to_rand(expert);

	place(rand, rand->count++, rf_entry_nr(entry));
}

static rf_entry_t rand_evict(struct rf_expert *expert)
{
	struct rand *rand = to_rand(expert);
	u32 position = rf_random_below(&expert->random, rand->count);
	rf_entry_t victim = rf_to_entry(rf_column_get(&rand->entries, position));

	close_gap(rand, position);
	return victim;
}

static void rand_remove(struct rf_expert *expert, rf_entry_t entry)
{
	struct rand *rand = to_rand(expert);

	close_gap(rand, rf_column_get(&rand->positions, rf_entry_nr(entry)));
}

/* Draws nothing, so that being asked does not change what it evicts. */
static u64 rand_worth(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_mix(expert->random.state + rf_entry_nr(entry));
}

const struct rf_expert_type rf_rand_expert = {
	.name = "rand",
	.summary = "any, at random",
	.size = sizeof(struct rand),
	.layout = rand_layout,
	.insert = rand_insert,
	.evict = rand_evict,
	.remove = rand_remove,
	.worth = rand_worth,
};
