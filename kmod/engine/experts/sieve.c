// SPDX-License-Identifier: GPL-2.0-only
/*
 * SIEVE (Zhang et al.). A hit marks an entry and leaves it in place. A hand
 * moves from the oldest entry towards the newest, clearing marks, and evicts
 * the first entry that has none.
 */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

struct sieve {
	struct rf_queues queues;
	rf_entry_t hand; /* RF_NO_ENTRY once it has passed the newest */
};

static struct sieve *to_sieve(struct rf_expert *expert)
{
	return container_of(expert, struct sieve, queues.expert);
}

static rf_entry_t under_hand(struct rf_expert *expert)
{
	return to_sieve(expert)->hand ?: rf_queue_front(expert, 0);
}

static void sieve_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_set_mark(expert, entry, 1);
}

static void sieve_remove(struct rf_expert *expert, rf_entry_t entry)
{
	if (entry == under_hand(expert))
		to_sieve(expert)->hand = rf_queue_behind(expert, entry);
	rf_queue_remove(expert, entry);
}

static rf_entry_t sieve_evict(struct rf_expert *expert)
{
	rf_entry_t entry = under_hand(expert);
	unsigned int steps = RF_MAX_STEPS;

	while (steps-- && rf_queue_mark(expert, entry)) {
		rf_queue_set_mark(expert, entry, 0);
		to_sieve(expert)->hand = rf_queue_behind(expert, entry);
		entry = under_hand(expert);
	}
	sieve_remove(expert, entry);
	return entry;
}

/* Ranked by the pass of the hand that would evict it. */
static u64 sieve_worth(struct rf_expert *expert, rf_entry_t entry)
{
	bool passed = rf_queue_age(expert, entry) > rf_queue_age(expert, under_hand(expert));

	return rf_queue_worth(expert, entry, passed + rf_queue_mark(expert, entry));
}

const struct rf_expert_type rf_sieve_expert = {
	.name = "sieve",
	.summary = "the first that a sweeping hand finds unused",
	.size = sizeof(struct sieve),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = sieve_touch,
	.evict = sieve_evict,
	.remove = sieve_remove,
	.worth = sieve_worth,
};
