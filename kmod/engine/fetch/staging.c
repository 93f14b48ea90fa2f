// SPDX-License-Identifier: GPL-2.0-only
/* The parts of the staging list. See staging.h. */

#include <linux/minmax.h>

#include "engine/fetch/staging.h"

/* A part must hold many regions, or a few that meet in it would push each other out. */
#define MIN_PART_ROOM (16 * RF_STAGING_REGION_BLOCKS)

void rf_staging_layout(struct rf_staging *staging, struct rf_arena *arena, u32 room)
{
	unsigned int part;

	staging->nr_parts = clamp_t(u32, room / MIN_PART_ROOM, 1, RF_STAGING_PARTS);
	staging->part_room = room / staging->nr_parts;
	for (part = 0; part < staging->nr_parts; part++)
		rf_block_queue_layout(&staging->parts[part].queue, arena, staging->part_room);
	staging->entries = rf_arena_take(arena, room + 1, sizeof(*staging->entries));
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

void rf_staging_drop(struct rf_staging *staging, unsigned int part, u64 start, u64 end)
{
	rf_block_queue_remove_between(&staging->parts[part].queue, start, end);
}
