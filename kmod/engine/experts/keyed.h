/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The mechanism of the experts that evict the smallest key, where a key is
 * computed at each access from F, S and L. Each policy supplies its key.
 *
 * F counts accesses since the entry was inserted, and saturates. S and C are
 * in expert->access. L is the key of the last victim; it wraps with the keys.
 */
#ifndef RF_EXPERTS_KEYED_H
#define RF_EXPERTS_KEYED_H

#include <linux/kernel.h>
#include <linux/math64.h>

#include "engine/experts/heap.h"

typedef u64 rf_key_fn(struct rf_expert *expert, u32 frequency);

struct rf_keyed {
	struct rf_expert expert;
	struct rf_heap heap;
	rf_key_fn *key;
	u64 inflation; /* L */
};

static inline struct rf_keyed *rf_keyed(struct rf_expert *expert)
{
	return container_of(expert, struct rf_keyed, expert);
}

/* The binary places of a credit, and how many of them a compact key drops. */
#define RF_CREDIT_PLACES 32
#define RF_CREDIT_DROPPED 16

/* @count / S, as a credit. */
static inline u64 rf_credit_per_size(const struct rf_expert *expert, u32 count)
{
	u64 credit = (u64)count << RF_CREDIT_PLACES;

	return expert->access->size > 1 ? div_u64(credit, expert->access->size) : credit;
}

/* Greedy-dual: L + @credit. No key is below L, so bounding credits bounds their spread. */
static inline u64 rf_greedy_dual_key(struct rf_expert *expert, u64 credit)
{
	struct rf_keyed *keyed = rf_keyed(expert);

	if (expert->compact)
		credit >>= RF_CREDIT_DROPPED;
	return keyed->inflation + min(credit, rf_heap_span(&keyed->heap));
}

void rf_keyed_layout(struct rf_expert *expert, struct rf_arena *arena, rf_key_fn *key);
void rf_keyed_insert(struct rf_expert *expert, rf_entry_t entry);
void rf_keyed_touch(struct rf_expert *expert, rf_entry_t entry);
rf_entry_t rf_keyed_evict(struct rf_expert *expert);
void rf_keyed_remove(struct rf_expert *expert, rf_entry_t entry);
u64 rf_keyed_worth(struct rf_expert *expert, rf_entry_t entry);

/* All of a struct rf_expert_type but its name, summary and layout. */
#define RF_KEYED_OPERATIONS			\
	.size = sizeof(struct rf_keyed),	\
	.insert = rf_keyed_insert,		\
	.touch = rf_keyed_touch,		\
	.evict = rf_keyed_evict,		\
	.remove = rf_keyed_remove,		\
	.worth = rf_keyed_worth

#endif
