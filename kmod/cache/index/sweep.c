// SPDX-License-Identifier: GPL-2.0-only
/* A long list takes memory only while it is in use, and does without when there is none. */

#include <linux/sched/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "cache/index/residents.h"

/* Bounds the time that one sort takes. */
#define MAX_ROOM SZ_128K

void rf_sweep_reset(struct rf_sweep *sweep, unsigned long room)
{
	if (sweep->blocks != sweep->built_in)
		kvfree(sweep->blocks);
	sweep->blocks = NULL;
	sweep->room = min_t(unsigned long, room, MAX_ROOM);
	sweep->count = 0;
	sweep->next = 0;

	if (room > RF_SWEEP_BUILT_IN) {
		unsigned int flags = memalloc_noio_save();

		sweep->blocks = kvmalloc_array(sweep->room, sizeof(u64), GFP_KERNEL | __GFP_NOWARN);
		memalloc_noio_restore(flags);
	}
	if (!sweep->blocks) {
		sweep->blocks = sweep->built_in;
		sweep->room = min_t(u32, sweep->room, RF_SWEEP_BUILT_IN);
	}
}

static int compare_blocks(const void *a, const void *b)
{
	u64 left = *(const u64 *)a, right = *(const u64 *)b;

	return (left > right) - (left < right);
}

/* A block that left and came back during the gathering may be there twice. */
void rf_sweep_sort(struct rf_sweep *sweep)
{
	u32 i, kept = 0;

	sort(sweep->blocks, sweep->count, sizeof(u64), compare_blocks, NULL);
	for (i = 0; i < sweep->count; i++)
		if (!kept || sweep->blocks[i] != sweep->blocks[kept - 1])
			sweep->blocks[kept++] = sweep->blocks[i];
	sweep->count = kept;
}

static bool add(struct rf_cache *cache, struct rf_cache_shard *shard,
		const struct rf_resident *resident, void *context)
{
	struct rf_sweep *sweep = context;

	sweep->blocks[sweep->count++] = rf_block_nr(resident->block);
	return sweep->count < sweep->room;
}

static bool add_if_empty(struct rf_cache *cache, struct rf_cache_shard *shard,
			 const struct rf_resident *resident, void *context)
{
	return rf_slot_state(cache, rf_slot_of(shard, resident->slot)) & RF_SLOT_VALID ||
	       add(cache, shard, resident, context);
}

bool rf_sweep_gather(struct rf_cache *cache, struct rf_sweep *sweep, enum rf_sweep_kind kind,
		     unsigned long expected)
{
	bool dirty = kind == RF_SWEEP_DIRTY, ended;

	rf_sweep_reset(sweep, expected + RF_SWEEP_BUILT_IN);
	ended = rf_residents_walk(cache, &sweep->cursor, dirty, dirty ? add : add_if_empty, sweep);
	if (ended)
		sweep->cursor = (struct rf_cursor){};
	rf_sweep_sort(sweep);
	return ended;
}

struct rf_range rf_sweep_take(struct rf_sweep *sweep, u32 most)
{
	u64 start = sweep->blocks[sweep->next++], end = start + 1;

	while (!rf_sweep_done(sweep) && end - start < most && sweep->blocks[sweep->next] == end) {
		sweep->next++;
		end++;
	}
	return rf_range_between(start, end);
}
