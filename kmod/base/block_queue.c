// SPDX-License-Identifier: GPL-2.0-only
/* The rows are linked in a ring by age, and chained by the hash of their block. */

#include "base/block_queue.h"
#include "base/random.h"

struct rf_block_queue_row {
	rf_block_t block;
	u16 older;
	u16 newer;
	u16 chain; /* the next row of the bucket, or of the free list */
};

void rf_block_queue_layout(struct rf_block_queue *queue, struct rf_arena *arena, u32 capacity)
{
	RF_DEBUG_WARN_ON(!capacity || capacity > RF_BLOCK_QUEUE_MAX);
	queue->capacity = capacity;
	queue->rows = rf_arena_take(arena, capacity + 1, sizeof(*queue->rows));
	queue->buckets = rf_arena_take(arena, capacity, sizeof(*queue->buckets));
}

static u16 *bucket_of(const struct rf_block_queue *queue, rf_block_t block)
{
	return &queue->buckets[rf_scale(rf_block_nr(block) * RF_GOLDEN, queue->capacity)];
}

rf_entry_t rf_block_queue_find(const struct rf_block_queue *queue, rf_block_t block)
{
	u16 index = *bucket_of(queue, block);

	while (index && queue->rows[index].block != block)
		index = queue->rows[index].chain;
	return rf_to_entry(index);
}

void rf_block_queue_remove(struct rf_block_queue *queue, rf_entry_t entry)
{
	struct rf_block_queue_row *row = &queue->rows[rf_entry_nr(entry)];
	u16 *link = bucket_of(queue, row->block);

	while (*link != rf_entry_nr(entry))
		link = &queue->rows[*link].chain;
	*link = row->chain;
	queue->rows[row->older].newer = row->newer;
	queue->rows[row->newer].older = row->older;
	row->chain = queue->free;
	queue->free = rf_entry_nr(entry);
	queue->length--;
}

static u16 claim_row(struct rf_block_queue *queue)
{
	u16 index;

	if (queue->length == queue->capacity)
		rf_block_queue_remove(queue, rf_to_entry(queue->rows[0].newer));
	queue->length++;
	index = queue->free;
	if (!index)
		return ++queue->highest;
	queue->free = queue->rows[index].chain;
	return index;
}

rf_entry_t rf_block_queue_push(struct rf_block_queue *queue, rf_block_t block)
{
	u16 index = claim_row(queue), newest = queue->rows[0].older;
	u16 *bucket = bucket_of(queue, block);

	RF_DEBUG_WARN_ON(rf_block_queue_find(queue, block));
	queue->rows[index] =
		(struct rf_block_queue_row){ .block = block, .older = newest, .chain = *bucket };
	queue->rows[newest].newer = index;
	queue->rows[0].older = index;
	*bucket = index;
	return rf_to_entry(index);
}

static void remove_by_walking(struct rf_block_queue *queue, u64 start, u64 end)
{
	u16 index, next;

	for (index = queue->rows[0].newer; index; index = next) {
		u64 nr = rf_block_nr(queue->rows[index].block);

		next = queue->rows[index].newer;
		if (nr >= start && nr < end)
			rf_block_queue_remove(queue, rf_to_entry(index));
	}
}

void rf_block_queue_remove_between(struct rf_block_queue *queue, u64 start, u64 end)
{
	if (end - start > queue->length) {
		remove_by_walking(queue, start, end);
		return;
	}
	for (; start < end; start++) {
		rf_entry_t entry = rf_block_queue_find(queue, rf_to_block(start));

		if (entry)
			rf_block_queue_remove(queue, entry);
	}
}
