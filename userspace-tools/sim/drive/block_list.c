// SPDX-License-Identifier: GPL-2.0-only
/* A growing array, searched by halves once it is sorted. */
#include <stdlib.h>

#include "sim/drive/block_list.h"
#include "util/system.h"

void block_list_add(struct block_list *list, rf_block_t block)
{
	if (list->count == list->room) {
		list->room = 2 * list->room + 64;
		list->items = xreallocarray(list->items, list->room, sizeof(*list->items));
	}
	list->items[list->count++] = (struct listed_block){ .block = block };
}

static int ascending(const void *a, const void *b)
{
	u64 first = rf_block_nr(((const struct listed_block *)a)->block);
	u64 second = rf_block_nr(((const struct listed_block *)b)->block);

	return (first > second) - (first < second);
}

void block_list_sort(struct block_list *list)
{
	if (list->count > 1)
		qsort(list->items, list->count, sizeof(*list->items), ascending);
}

void block_list_drop_repeats(struct block_list *list)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
		if (!kept || list->items[i].block != list->items[kept - 1].block)
			list->items[kept++] = list->items[i];
	list->count = kept;
}

struct rf_range block_list_take(struct block_list *list, u32 most)
{
	struct rf_range run = { list->items[list->next++].block, 1 };

	while (!block_list_done(list) && run.count < most &&
	       list->items[list->next].block == rf_block_add(run.first, run.count)) {
		list->next++;
		run.count++;
	}
	return run;
}

bool block_list_overtake(struct block_list *list, size_t first, size_t end, rf_block_t block)
{
	struct listed_block key = { .block = block }, *found;

	if (first == end)
		return false;
	found = bsearch(&key, list->items + first, end - first, sizeof(key), ascending);
	if (!found || found->overtaken)
		return false;
	found->overtaken = true;
	return true;
}

void block_list_free(struct block_list *list)
{
	free(list->items);
}
