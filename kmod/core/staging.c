// SPDX-License-Identifier: GPL-2.0-only
/* The parts of the staging list. See staging.h. */

#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/vmalloc.h>

#include "core/staging.h"

/* A part must hold many regions, or a few that meet in it would push each other out. */
#define MIN_PART_ROOM (16 * RF_STAGING_REGION_BLOCKS)

static u32 count_parts(u32 room)
{
	return clamp_t(u32, room / MIN_PART_ROOM, 1, RF_STAGING_PARTS);
}

u64 rf_staging_size(u32 room)
{
	struct rf_block_queue queue;
	struct rf_arena arena = {};

	rf_block_queue_layout(&queue, &arena, room / count_parts(room));
	arena.used *= count_parts(room);
	rf_arena_take(&arena, room + 1, sizeof(struct rf_staged));
	return arena.used;
}

int rf_staging_init(struct rf_staging *staging, u32 room)
{
	struct rf_arena arena = { .base = vzalloc(rf_staging_size(room)) };
	unsigned int part;

	if (!arena.base)
		return -ENOMEM;
	staging->memory = arena.base;
	staging->nr_parts = count_parts(room);
	staging->part_room = room / staging->nr_parts;
	for (part = 0; part < staging->nr_parts; part++) {
		spin_lock_init(&staging->parts[part].lock);
		rf_block_queue_layout(&staging->parts[part].queue, &arena, staging->part_room);
	}
	staging->entries = rf_arena_take(&arena, room + 1, sizeof(*staging->entries));
	return 0;
}

void rf_staging_exit(struct rf_staging *staging)
{
	vfree(staging->memory);
}

static rf_entry_t entry_in_list(const struct rf_staging *staging, unsigned int part, rf_entry_t own)
{
	return rf_to_entry(part * staging->part_room + rf_entry_nr(own));
}

rf_entry_t rf_staging_find(const struct rf_staging *staging, rf_block_t block)
{
	unsigned int part = rf_staging_part_of(staging, block);
	rf_entry_t own = rf_block_queue_find(&staging->parts[part].queue, block);

	return own ? entry_in_list(staging, part, own) : RF_NO_ENTRY;
}

bool rf_staging_add(struct rf_staging *staging, rf_block_t block, unsigned int source)
{
	unsigned int part = rf_staging_part_of(staging, block);
	struct rf_block_queue *queue = &staging->parts[part].queue;

	if (rf_block_queue_find(queue, block))
		return false;
	*rf_staged(staging, entry_in_list(staging, part, rf_block_queue_push(queue, block))) =
		(struct rf_staged){ .source = source };
	return true;
}

void rf_staging_remove(struct rf_staging *staging, rf_block_t block)
{
	struct rf_block_queue *queue = &staging->parts[rf_staging_part_of(staging, block)].queue;
	rf_entry_t own = rf_block_queue_find(queue, block);

	if (own)
		rf_block_queue_remove(queue, own);
}

void rf_staging_drop(struct rf_staging *staging, u64 start, u64 end)
{
	struct rf_staging_part *part;

	for (part = staging->parts; part < staging->parts + staging->nr_parts; part++) {
		spin_lock_irq(&part->lock);
		rf_block_queue_remove_between(&part->queue, start, end);
		spin_unlock_irq(&part->lock);
	}
}
