/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A shard's directory: one row for each block that the real cache or any seat
 * knows, found by a chained hash. A row lives as long as one of them does.
 *
 * Followers have compact rows of 12 bytes, with room for two seats. The
 * accessors hide which kind a directory has.
 */
#ifndef RF_ENGINE_DIRECTORY_H
#define RF_ENGINE_DIRECTORY_H

#include <linux/kernel.h>

#include "base/arena.h"
#include "base/random.h"
#include "engine/config.h"

#define RF_COMPACT_ENTRIES 0xffff

/* Whether a block is in the real cache, and what brought it there. */
enum rf_presence {
	RF_ABSENT,
	RF_ACCESSED,
	RF_REFETCHED,

	/* Nobody has asked for these. */
	RF_PREFETCHED,
	RF_AHEAD,  /* it was read around */
	RF_QUEUED, /* the same, and it waits in the FIFO */
};

struct rf_marks {
	u8 presence : 3;
	u8 dirty : 1;
	u8 holders : RF_FOLLOWER_SEATS; /* these two in a compact row only */
	u8 ghost_seats : RF_FOLLOWER_SEATS;
};

struct rf_compact_row {
	struct rf_marks marks;
	u8 stamp;
	u16 block_high;
	u32 block_low;
	u16 next;
	u16 slot;
};

struct rf_wide_row {
	struct rf_marks marks;
	u8 trial; /* in the leader: 1 + the kind of its last access (panel.h), or 0 */
	u16 stamp;
	u32 block_low;
	u32 block_high;
	u32 next;
	u32 slot;
	u32 holders;	 /* a bit for each seat that holds the block */
	u32 ghost_seats; /* a bit for each seat that has it as a ghost */
};

struct rf_directory {
	union {
		struct rf_compact_row *compact_rows;
		struct rf_wide_row *wide_rows;
	};
	bool compact;
	u16 epoch; /* the coarse time that rows are stamped with */
	u32 nr_buckets;
	struct rf_column buckets;
	u32 *sizes; /* objects only */

	u32 nr_entries; /* row 0 included */
	u32 highest;	/* rows above it have never been used */
	u32 free;	/* a list through the rows' @next */
	u32 sweep;
};

void rf_directory_layout(struct rf_directory *dir, struct rf_arena *arena, u32 nr_entries,
			 bool compact, bool sized);

/* Adds a row for @block, which has none. The directory must not be full. */
rf_entry_t rf_directory_add(struct rf_directory *dir, rf_block_t block);
void rf_directory_remove(struct rf_directory *dir, rf_entry_t entry);

/* Starts the next epoch. */
void rf_directory_tick(struct rf_directory *dir);

static inline struct rf_compact_row *rf_compact_row(const struct rf_directory *dir,
						    rf_entry_t entry)
{
	return &dir->compact_rows[rf_entry_nr(entry)];
}

static inline struct rf_wide_row *rf_wide_row(const struct rf_directory *dir, rf_entry_t entry)
{
	return &dir->wide_rows[rf_entry_nr(entry)];
}

static inline struct rf_marks *rf_row_marks(const struct rf_directory *dir, rf_entry_t entry)
{
	return dir->compact ? &rf_compact_row(dir, entry)->marks : &rf_wide_row(dir, entry)->marks;
}

static inline rf_block_t rf_row_block(const struct rf_directory *dir, rf_entry_t entry)
{
	if (dir->compact)
		return rf_to_block((u64)rf_compact_row(dir, entry)->block_high << 32 |
				   rf_compact_row(dir, entry)->block_low);
	return rf_to_block((u64)rf_wide_row(dir, entry)->block_high << 32 |
			   rf_wide_row(dir, entry)->block_low);
}

static inline rf_entry_t rf_row_next(const struct rf_directory *dir, rf_entry_t entry)
{
	return rf_to_entry(dir->compact ? rf_compact_row(dir, entry)->next :
					  rf_wide_row(dir, entry)->next);
}

static inline rf_slot_t rf_row_slot(const struct rf_directory *dir, rf_entry_t entry)
{
	return rf_to_slot(dir->compact ? rf_compact_row(dir, entry)->slot :
					 rf_wide_row(dir, entry)->slot);
}

static inline void rf_row_set_slot(struct rf_directory *dir, rf_entry_t entry, rf_slot_t slot)
{
	RF_DEBUG_WARN_ON(dir->compact && rf_slot_nr(slot) > U16_MAX);
	if (dir->compact)
		rf_compact_row(dir, entry)->slot = rf_slot_nr(slot);
	else
		rf_wide_row(dir, entry)->slot = rf_slot_nr(slot);
}

static inline u32 rf_row_holders(const struct rf_directory *dir, rf_entry_t entry)
{
	return dir->compact ? rf_compact_row(dir, entry)->marks.holders :
			      rf_wide_row(dir, entry)->holders;
}

static inline u32 rf_row_ghost_seats(const struct rf_directory *dir, rf_entry_t entry)
{
	return dir->compact ? rf_compact_row(dir, entry)->marks.ghost_seats :
			      rf_wide_row(dir, entry)->ghost_seats;
}

static inline void rf_row_flip_holder(struct rf_directory *dir, rf_entry_t entry, u32 seat_bit)
{
	if (dir->compact)
		rf_compact_row(dir, entry)->marks.holders ^= seat_bit;
	else
		rf_wide_row(dir, entry)->holders ^= seat_bit;
}

static inline void rf_row_flip_ghost(struct rf_directory *dir, rf_entry_t entry, u32 seat_bit)
{
	if (dir->compact)
		rf_compact_row(dir, entry)->marks.ghost_seats ^= seat_bit;
	else
		rf_wide_row(dir, entry)->ghost_seats ^= seat_bit;
}

static inline void rf_row_stamp(struct rf_directory *dir, rf_entry_t entry)
{
	if (dir->compact)
		rf_compact_row(dir, entry)->stamp = dir->epoch;
	else
		rf_wide_row(dir, entry)->stamp = dir->epoch;
}

/* Epochs since the row was stamped. */
static inline u32 rf_row_age(const struct rf_directory *dir, rf_entry_t entry)
{
	if (dir->compact)
		return (u8)(dir->epoch - rf_compact_row(dir, entry)->stamp);
	return (u16)(dir->epoch - rf_wide_row(dir, entry)->stamp);
}

static inline u32 rf_row_charge(const struct rf_directory *dir, rf_entry_t entry)
{
	return dir->sizes ? dir->sizes[rf_entry_nr(entry)] : 1;
}

static inline bool rf_row_resident(const struct rf_directory *dir, rf_entry_t entry)
{
	return rf_row_marks(dir, entry)->presence != RF_ABSENT;
}

/* Resident, and neither dirty nor waiting in the read-around FIFO. */
static inline bool rf_row_evictable(const struct rf_directory *dir, rf_entry_t entry)
{
	const struct rf_marks *marks = rf_row_marks(dir, entry);

	return marks->presence != RF_ABSENT && marks->presence != RF_QUEUED && !marks->dirty;
}

/* Whether the real cache or any seat knows the row's block. */
static inline bool rf_row_in_use(const struct rf_directory *dir, rf_entry_t entry)
{
	return rf_row_resident(dir, entry) || rf_row_holders(dir, entry) ||
	       rf_row_ghost_seats(dir, entry);
}

static inline void rf_directory_release(struct rf_directory *dir, rf_entry_t entry)
{
	if (!rf_row_in_use(dir, entry))
		rf_directory_remove(dir, entry);
}

static inline bool rf_directory_full(const struct rf_directory *dir)
{
	return !dir->free && dir->highest + 1 == dir->nr_entries;
}

/*
 * Neighbouring blocks get neighbouring buckets, so that they share cache lines
 * and pages. The multiplier differs from those that choose the shard.
 */
#define RF_BUCKET_RUN 256

static inline u32 rf_directory_bucket(const struct rf_directory *dir, rf_block_t block)
{
	u64 nr = rf_block_nr(block);

	return rf_scale(rf_mix(nr / RF_BUCKET_RUN), dir->nr_buckets) + nr % RF_BUCKET_RUN;
}

static inline rf_entry_t rf_directory_find(const struct rf_directory *dir, rf_block_t block)
{
	rf_entry_t entry;

	entry = rf_to_entry(rf_column_get(&dir->buckets, rf_directory_bucket(dir, block)));
	while (entry && rf_row_block(dir, entry) != block)
		entry = rf_row_next(dir, entry);
	return entry;
}

#endif
