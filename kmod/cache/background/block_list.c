// SPDX-License-Identifier: GPL-2.0-only
/* A long list takes memory only while it is in use, and does without when there is none. */

#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "cache/background/block_list.h"
#include "engine/fetch/pace.h"

void rf_list_reset(struct rf_block_list *list, unsigned long room)
{
	if (list->blocks != list->built_in)
		kvfree(list->blocks);
	list->blocks = NULL;
	list->room = min_t(unsigned long, room, RF_MAX_SORTED_BLOCKS);
	list->count = 0;
	list->next = 0;

	if (room > RF_LIST_BUILT_IN) {
		unsigned int flags = memalloc_noio_save();

		list->blocks = kvmalloc_array(list->room, sizeof(u64), GFP_KERNEL | __GFP_NOWARN);
		memalloc_noio_restore(flags);
	}
	if (!list->blocks) {
		list->blocks = list->built_in;
		list->room = min_t(u32, list->room, RF_LIST_BUILT_IN);
	}
}

static int compare_blocks(const void *a, const void *b)
{
	u64 left = *(const u64 *)a, right = *(const u64 *)b;

	return (left > right) - (left < right);
}

/* A block that left and came back during the gathering may be there twice. */
void rf_list_sort(struct rf_block_list *list)
{
	u32 i, kept = 0;

	sort(list->blocks, list->count, sizeof(u64), compare_blocks, NULL);
	for (i = 0; i < list->count; i++)
		if (!kept || list->blocks[i] != list->blocks[kept - 1])
			list->blocks[kept++] = list->blocks[i];
	list->count = kept;
}

static bool add(struct rf_block_list *list, const struct rf_line *line, u64 blocks)
{
	while (blocks)
		list->blocks[list->count++] = rf_block_nr(line->first.block) + rf_line_pop(&blocks);
	return list->count + RF_MAX_LINE_BLOCKS <= list->room;
}

static bool add_dirty(struct rf_index *index, struct rf_index_shard *shard,
		      const struct rf_line *line, void *list)
{
	return add(list, line, rf_line_with(index, line, RF_SLOT_DIRTY));
}

static bool add_marked(struct rf_index *index, struct rf_index_shard *shard,
		       const struct rf_line *line, void *list)
{
	u64 marked = rf_line_with(index, line, RF_SLOT_MARKED);

	return add(list, line, marked & ~rf_line_with(index, line, RF_SLOT_VALID));
}

bool rf_list_gather(struct rf_block_list *list, struct rf_index *index, enum rf_list_kind kind,
		    unsigned long expected)
{
	bool dirty = kind == RF_LIST_DIRTY, ended;

	rf_list_reset(list, expected + RF_LIST_BUILT_IN);
	ended = rf_residents_walk(index, &list->cursor, dirty, dirty ? add_dirty : add_marked, list);
	if (ended)
		list->cursor = (struct rf_cursor){};
	rf_list_sort(list);
	return ended;
}

struct rf_range rf_list_take(struct rf_block_list *list, u32 most)
{
	u64 start = list->blocks[list->next++], end = start + 1;

	while (!rf_list_done(list) && end - start < most && list->blocks[list->next] == end) {
		list->next++;
		end++;
	}
	return rf_range_between(start, end);
}
