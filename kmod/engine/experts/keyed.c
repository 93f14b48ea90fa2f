// SPDX-License-Identifier: GPL-2.0-only
/* Evicting the smallest key, and the policies that differ only in their key. See keyed.h. */

#include "engine/experts/keyed.h"
#include "engine/experts/table.h"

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

/*
 * The policies. Each is its key, and the lines that give that a name.
 */

/* Least frequently used: K = F. */
static u64 lfu_key(struct rf_expert *expert, u32 frequency)
{
	return frequency;
}

static void lfu_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, lfu_key);
}

const struct rf_expert_type rf_lfu_expert = {
	.name = "lfu",
	.summary = "the least frequently used",
	.layout = lfu_layout,
	RF_KEYED_OPERATIONS,
};

/* Most frequently used: K = -F. */
static u64 mfu_key(struct rf_expert *expert, u32 frequency)
{
	return -(u64)frequency;
}

static void mfu_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, mfu_key);
}

const struct rf_expert_type rf_mfu_expert = {
	.name = "mfu",
	.summary = "the most frequently used",
	.layout = mfu_layout,
	RF_KEYED_OPERATIONS,
};

/* The largest first: K = -S. */
static u64 size_key(struct rf_expert *expert, u32 frequency)
{
	return -(u64)expert->access->size;
}

static void size_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, size_key);
}

const struct rf_expert_type rf_size_expert = {
	.name = "size",
	.summary = "the largest",
	.layout = size_layout,
	RF_KEYED_OPERATIONS,
};

/* GreedyDual-Size (Cao and Irani): K = L + 1/S. */
static u64 gds_key(struct rf_expert *expert, u32 frequency)
{
	return rf_greedy_dual_key(expert, rf_credit_per_size(expert, 1));
}

static void gds_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gds_key);
}

const struct rf_expert_type rf_gds_expert = {
	.name = "gds",
	.summary = "the large and long unused",
	.layout = gds_layout,
	RF_KEYED_OPERATIONS,
};

/* GreedyDual-Size with frequency (Cherkasova): K = L + F/S. */
static u64 gdsf_key(struct rf_expert *expert, u32 frequency)
{
	return rf_greedy_dual_key(expert, rf_credit_per_size(expert, frequency));
}

static void gdsf_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gdsf_key);
}

const struct rf_expert_type rf_gdsf_expert = {
	.name = "gdsf",
	.summary = "the large and seldom used, with ageing",
	.layout = gdsf_layout,
	RF_KEYED_OPERATIONS,
};

/* LFU with dynamic ageing (Arlitt et al.): K = L + F. */
static u64 lfuda_key(struct rf_expert *expert, u32 frequency)
{
	return rf_greedy_dual_key(expert, (u64)frequency << RF_CREDIT_PLACES);
}

static void lfuda_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, lfuda_key);
}

const struct rf_expert_type rf_lfuda_expert = {
	.name = "lfuda",
	.summary = "the seldom used, with ageing",
	.layout = lfuda_layout,
	RF_KEYED_OPERATIONS,
};

/* GreedyDual* (Jin and Bestavros) with b fixed at 0.5: K = L + (F/S)^2. */

/* Sizes in bytes make the square tiny, so it needs more binary places. */
#define OBJECT_PLACES 52

static u64 gdstar_key(struct rf_expert *expert, u32 frequency)
{
	unsigned int places = expert->sized ? OBJECT_PLACES : RF_CREDIT_PLACES;
	unsigned int excess = 2 * RF_CREDIT_PLACES - places;
	u64 largest_root = 1ULL << (62 + excess) / 2;
	u64 root = min(rf_credit_per_size(expert, frequency), largest_root);

	return rf_greedy_dual_key(expert, mul_u64_u64_shr(root, root, excess));
}

static void gdstar_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gdstar_key);
}

const struct rf_expert_type rf_gdstar_expert = {
	.name = "gdstar",
	.summary = "like gdsf, with size and frequency squared",
	.layout = gdstar_layout,
	RF_KEYED_OPERATIONS,
};

/* GreedyDual with frequency, by the origin time that a block costs to fetch again: K = L + F*C. */
static u64 gdcost_key(struct rf_expert *expert, u32 frequency)
{
	u64 credit = (u64)frequency * expert->access->cost;

	return rf_greedy_dual_key(expert, credit << (RF_CREDIT_PLACES - RF_COST_SHIFT));
}

static void gdcost_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	rf_keyed_layout(expert, arena, gdcost_key);
}

const struct rf_expert_type rf_gdcost_expert = {
	.name = "gdcost",
	.summary = "the cheap to fetch again and seldom used, with ageing",
	.layout = gdcost_layout,
	RF_KEYED_OPERATIONS,
};
