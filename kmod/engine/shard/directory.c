// SPDX-License-Identifier: GPL-2.0-only
/* Adding, removing and ageing the rows of a directory. See directory.h. */

#include <linux/kernel.h>

#include "engine/shard/directory.h"

/*
 * A compact stamp wraps after 256 epochs. Each tick holds back the oldest
 * stamps in one part of the rows, and comes round again before they can wrap.
 */
#define OLDEST_AGE 192
#define SWEEP_PARTS 60

void rf_directory_layout(struct rf_directory *dir, struct rf_arena *arena, u32 nr_entries,
			 bool compact, bool sized)
{
	dir->compact = compact;
	dir->nr_entries = nr_entries;
	/* Directories are seldom much more than half full. */
	dir->nr_buckets = compact ? nr_entries - nr_entries / 4 : nr_entries / 2;
	rf_column_layout(&dir->buckets, arena, dir->nr_buckets + RF_BUCKET_RUN, compact);
	if (compact)
		dir->compact_rows = rf_arena_take(arena, nr_entries, sizeof(*dir->compact_rows));
	else
		dir->wide_rows = rf_arena_take(arena, nr_entries, sizeof(*dir->wide_rows));
	if (sized)
		dir->sizes = rf_arena_take(arena, nr_entries, sizeof(*dir->sizes));
}

static void set_next(struct rf_directory *dir, rf_entry_t entry, u32 next)
{
	if (dir->compact)
		rf_compact_row(dir, entry)->next = next;
	else
		rf_wide_row(dir, entry)->next = next;
}

static void set_block(struct rf_directory *dir, rf_entry_t entry, rf_block_t block)
{
	u64 nr = rf_block_nr(block);

	if (dir->compact) {
		rf_compact_row(dir, entry)->block_low = nr;
		rf_compact_row(dir, entry)->block_high = nr >> 32;
	} else {
		rf_wide_row(dir, entry)->block_low = nr;
		rf_wide_row(dir, entry)->block_high = nr >> 32;
	}
}

rf_entry_t rf_directory_add(struct rf_directory *dir, rf_block_t block)
{
	u32 bucket = rf_directory_bucket(dir, block);
	rf_entry_t entry = rf_to_entry(dir->free);

	RF_DEBUG_WARN_ON(rf_directory_full(dir) || rf_directory_find(dir, block));
	RF_DEBUG_WARN_ON(dir->compact && rf_block_nr(block) >> RF_BLOCK_BITS);
	if (entry)
		dir->free = rf_entry_nr(rf_row_next(dir, entry));
	else
		entry = rf_to_entry(++dir->highest);

	set_block(dir, entry, block);
	if (!dir->compact)
		rf_wide_row(dir, entry)->trial = 0;
	rf_row_stamp(dir, entry);
	set_next(dir, entry, rf_column_get(&dir->buckets, bucket));
	rf_column_set(&dir->buckets, bucket, rf_entry_nr(entry));
	return entry;
}

void rf_directory_remove(struct rf_directory *dir, rf_entry_t entry)
{
	u32 bucket = rf_directory_bucket(dir, rf_row_block(dir, entry));
	rf_entry_t before = rf_to_entry(rf_column_get(&dir->buckets, bucket));
	u32 after = rf_entry_nr(rf_row_next(dir, entry));

	RF_DEBUG_WARN_ON(rf_row_in_use(dir, entry));
	if (before == entry) {
		rf_column_set(&dir->buckets, bucket, after);
	} else {
		while (rf_row_next(dir, before) != entry)
			before = rf_row_next(dir, before);
		set_next(dir, before, after);
	}
	set_next(dir, entry, dir->free);
	dir->free = rf_entry_nr(entry);
}

void rf_directory_tick(struct rf_directory *dir)
{
	u32 rows = DIV_ROUND_UP(dir->nr_entries, SWEEP_PARTS);

	dir->epoch++;
	if (!dir->compact)
		return;

	while (rows--) {
		rf_entry_t entry = rf_to_entry(dir->sweep);

		if (rf_row_age(dir, entry) > OLDEST_AGE)
			rf_compact_row(dir, entry)->stamp = dir->epoch - OLDEST_AGE;
		if (++dir->sweep == dir->nr_entries)
			dir->sweep = 0;
	}
}
