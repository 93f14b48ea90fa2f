// SPDX-License-Identifier: GPL-2.0-only
/*
 * W-TinyLFU (Einziger, Friedman and Manes). New entries pass through an LRU
 * window, a hundredth of the cache. One that leaves it displaces the main
 * cache's victim only if a sketch has seen it more often. The main cache is a
 * segmented LRU, four fifths of it protected.
 */

#include <linux/math64.h>

#include "engine/experts/queues.h"
#include "engine/experts/sketch.h"
#include "engine/experts/table.h"

enum { WINDOW, PROBATION, PROTECTED };

/* The sketch's bytes, and the accesses between its halvings, for each entry. */
#define SKETCH_BYTES 8
#define COMPACT_SKETCH_BYTES 5
#define PERIOD 10

/* The followers' sketches together outgrow the processor's caches. */
#define COMPACT_RUN_SHIFT 4

struct tinylfu {
	struct rf_queues queues;
	struct rf_sketch sketch;
};

static struct rf_sketch *sketch_of(struct rf_expert *expert)
{
	return &container_of(expert, struct tinylfu, queues.expert)->sketch;
}

static void tinylfu_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	u64 bytes = expert->compact ? COMPACT_SKETCH_BYTES : SKETCH_BYTES;

	rf_queues_layout(expert, arena);
	rf_sketch_layout(sketch_of(expert), arena, bytes * expert->max_held,
			 expert->compact ? COMPACT_RUN_SHIFT : 0);
}

static u64 window_share(const struct rf_expert *expert)
{
	return max_t(u64, div_u64(expert->capacity, 100), 1);
}

static u64 protected_share(const struct rf_expert *expert)
{
	u64 main_share = expert->capacity - window_share(expert);

	return main_share - div_u64(main_share, 5);
}

static void count_access(struct rf_expert *expert)
{
	u64 entries = expert->sized ? expert->nr_held + 1 : expert->capacity;

	rf_sketch_add(sketch_of(expert), expert->access->block, PERIOD * entries);
}

static unsigned int frequency(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_sketch_estimate(sketch_of(expert), rf_expert_block(expert, entry));
}

/* What overflows @queue goes on probation, except for the entry that has just joined it. */
static void spill(struct rf_expert *expert, unsigned int queue, u64 share, rf_entry_t newest)
{
	unsigned int steps = RF_MAX_STEPS;

	while (steps-- && rf_queue_charge(expert, queue) > share &&
	       rf_queue_front(expert, queue) != newest)
		rf_queue_move(expert, PROBATION, rf_queue_front(expert, queue));
}

static void tinylfu_touch(struct rf_expert *expert, rf_entry_t entry)
{
	unsigned int queue = rf_queue_of(expert, entry);

	count_access(expert);
	rf_queue_move(expert, queue == WINDOW ? WINDOW : PROTECTED, entry);
	if (queue == PROBATION)
		spill(expert, PROTECTED, protected_share(expert), entry);
}

static void tinylfu_miss(struct rf_expert *expert, rf_entry_t ghost)
{
	count_access(expert);
}

static rf_entry_t choose_victim(struct rf_expert *expert)
{
	rf_entry_t victim = rf_queue_front(expert, PROBATION) ?: rf_queue_front(expert, PROTECTED);
	rf_entry_t candidate = rf_queue_front(expert, WINDOW);

	if (!victim)
		return candidate;
	if (!candidate ||
	    rf_queue_charge(expert, WINDOW) + expert->access->charge <= window_share(expert))
		return victim;
	if (frequency(expert, candidate) <= frequency(expert, victim))
		return candidate;

	rf_queue_move(expert, PROBATION, candidate);
	return victim;
}

static rf_entry_t tinylfu_evict(struct rf_expert *expert)
{
	rf_entry_t victim = choose_victim(expert);

	rf_queue_remove(expert, victim);
	return victim;
}

static void tinylfu_insert(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_push(expert, WINDOW, entry);
	spill(expert, WINDOW, window_share(expert), entry);
}

static u64 tinylfu_worth(struct rf_expert *expert, rf_entry_t entry)
{
	bool protected = rf_queue_of(expert, entry) == PROTECTED;

	return rf_queue_worth(expert, entry,
			      protected ? RF_SKETCH_MAX + 1 : frequency(expert, entry));
}

const struct rf_expert_type rf_tinylfu_expert = {
	.name = "tinylfu",
	.summary = "a newcomer, unless it has been seen more often than the victim",
	.size = sizeof(struct tinylfu),
	.layout = tinylfu_layout,
	.miss = tinylfu_miss,
	.insert = tinylfu_insert,
	.touch = tinylfu_touch,
	.evict = tinylfu_evict,
	.remove = rf_queue_remove,
	.worth = tinylfu_worth,
};
