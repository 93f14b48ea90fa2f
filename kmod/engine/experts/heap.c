// SPDX-License-Identifier: GPL-2.0-only
/*
 * A 4-ary heap with its keys inside its items, so that one level of a sift
 * reads one cache line. See heap.h.
 *
 * An eviction is nearly always followed by an insertion, so a pop leaves the
 * top vacant for the push to fill: one sift serves both.
 *
 * Sifting is written once and compiled for each kind of item.
 */

#include <linux/kernel.h>

#include "engine/experts/heap.h"

#define ARITY 4
#define LINE_BYTES 64

/* A compact item is its @key alone, which packs key, stamp and entry from the top down. */
struct item {
	u64 key;
	u32 stamp;
	rf_entry_t entry;
};

#define PACKED_KEY_SHIFT 32
#define PACKED_STAMP_SHIFT 16
#define PACKED_STAMP_MASK 0xffff0000ULL

void rf_heap_layout(struct rf_heap *heap, const struct rf_expert *expert, struct rf_arena *arena)
{
	size_t size = expert->compact ? sizeof(u64) : sizeof(struct item);
	void *start = rf_arena_take(arena, expert->max_held + LINE_BYTES / size, size);

	/* Item 1, the first of four siblings, starts a line. */
	if (start)
		heap->items = start + -((unsigned long)start + size) % LINE_BYTES;
	rf_column_layout(&heap->rows, arena, (u64)expert->nr_entries * RF_HEAP_CELLS,
			 expert->compact);
}

static __always_inline struct item load(const void *items, size_t position, bool compact)
{
	u64 packed;

	if (!compact)
		return ((const struct item *)items)[position];
	packed = ((const u64 *)items)[position];
	return (struct item){ .key = packed, .entry = rf_to_entry((u16)packed) };
}

static __always_inline void store(struct rf_heap *heap, size_t position, struct item item)
{
	if (heap->rows.compact)
		((u64 *)heap->items)[position] = item.key;
	else
		((struct item *)heap->items)[position] = item;
	rf_heap_set(heap, item.entry, RF_HEAP_POSITION, position);
}

/* Wide stamps wrap, which can swap only equal keys that are 2^31 stamps apart. */
static __always_inline bool before(struct item a, struct item b, bool compact)
{
	if (compact)
		return (s64)(a.key - b.key) < 0;
	return (s64)(a.key - b.key - ((a.stamp - b.stamp) >> 31)) < 0;
}

static __always_inline size_t earlier(const void *items, size_t a, size_t b, bool compact)
{
	/* Arithmetic, because no branch predictor can guess this. */
	return a + ((b - a) & -(size_t)before(load(items, b, compact), load(items, a, compact),
					      compact));
}

static __always_inline size_t least_child(const struct rf_heap *heap, size_t first, bool compact)
{
	const void *items = heap->items;
	size_t best = first, child;

	if (likely(first + ARITY <= heap->length))
		return earlier(items, earlier(items, first, first + 1, compact),
			       earlier(items, first + 2, first + 3, compact), compact);

	for (child = first + 1; child < heap->length; child++)
		best = earlier(items, best, child, compact);
	return best;
}

static __always_inline void sift_as(const struct rf_heap *original, size_t hole, struct item item,
				    bool compact)
{
	/* A copy stays in registers across the stores. */
	struct rf_heap heap = {
		.items = original->items,
		.rows = { original->rows.cells, compact },
		.length = original->length,
	};
	size_t start = hole;

	while (hole && before(item, load(heap.items, (hole - 1) / ARITY, compact), compact)) {
		store(&heap, hole, load(heap.items, (hole - 1) / ARITY, compact));
		hole = (hole - 1) / ARITY;
	}
	while (hole >= start && hole * ARITY + 1 < heap.length) {
		size_t child = least_child(&heap, hole * ARITY + 1, compact);

		if (!before(load(heap.items, child, compact), item, compact))
			break;
		store(&heap, hole, load(heap.items, child, compact));
		hole = child;
	}
	store(&heap, hole, item);
}

/* Puts @item into the heap, starting from the unused position @hole. */
static void sift(struct rf_heap *heap, u32 hole, struct item item)
{
	if (heap->rows.compact)
		sift_as(heap, hole, item, true);
	else
		sift_as(heap, hole, item, false);
}

static void close_gap(struct rf_heap *heap, u32 hole)
{
	if (hole != --heap->length)
		sift(heap, hole, load(heap->items, heap->length, heap->rows.compact));
}

static void fill_top(struct rf_heap *heap)
{
	if (unlikely(heap->top_vacant)) {
		heap->top_vacant = false;
		close_gap(heap, 0);
	}
}

/* Compact stamps do not wrap. Halving them all keeps their order, and blurs the oldest. */
static void halve_stamps(struct rf_heap *heap)
{
	u64 *items = heap->items;
	u32 i;

	for (i = 0; i < heap->length; i++)
		items[i] = (items[i] & ~PACKED_STAMP_MASK) |
			   ((items[i] & PACKED_STAMP_MASK) >> 1 & PACKED_STAMP_MASK);
	heap->clock /= 2;
}

static __always_inline struct item new_item(struct rf_heap *heap, rf_entry_t entry, u64 key)
{
	if (!heap->rows.compact)
		return (struct item){ key, ++heap->clock, entry };

	if (unlikely(heap->clock == U16_MAX))
		halve_stamps(heap);
	key = key << PACKED_KEY_SHIFT | ++heap->clock << PACKED_STAMP_SHIFT | rf_entry_nr(entry);
	return (struct item){ .key = key, .entry = entry };
}

void rf_heap_push(struct rf_heap *heap, rf_entry_t entry, u64 key)
{
	struct item item = new_item(heap, entry, key);
	u32 hole = heap->top_vacant ? 0 : heap->length++;

	heap->top_vacant = false;
	sift(heap, hole, item);
}

void rf_heap_update(struct rf_heap *heap, rf_entry_t entry, u64 key)
{
	fill_top(heap);
	sift(heap, rf_heap_get(heap, entry, RF_HEAP_POSITION), new_item(heap, entry, key));
}

void rf_heap_remove(struct rf_heap *heap, rf_entry_t entry)
{
	fill_top(heap);
	close_gap(heap, rf_heap_get(heap, entry, RF_HEAP_POSITION));
}

rf_entry_t rf_heap_pop(struct rf_heap *heap, u64 *key)
{
	struct item top;

	fill_top(heap);
	RF_DEBUG_WARN_ON(!heap->length);
	top = load(heap->items, 0, heap->rows.compact);
	heap->top_vacant = true;
	*key = heap->rows.compact ? top.key >> PACKED_KEY_SHIFT : top.key;
	return top.entry;
}

u64 rf_heap_worth(struct rf_heap *heap, rf_entry_t entry)
{
	const struct item *items = heap->items, *item;

	fill_top(heap);
	item = &items[rf_heap_get(heap, entry, RF_HEAP_POSITION)];
	return rf_worth_of_key(item->key - items[0].key, heap->clock - item->stamp);
}

void rf_heap_rebase(struct rf_heap *heap, u32 amount)
{
	u64 *items = heap->items;
	u32 i;

	for (i = 0; i < heap->length; i++) {
		u32 key = items[i] >> PACKED_KEY_SHIFT;

		if (key)
			items[i] -= (u64)min(key - 1, amount) << PACKED_KEY_SHIFT;
	}
}
