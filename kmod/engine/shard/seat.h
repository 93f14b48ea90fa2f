/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A seat: one expert's virtual cache in one shard. It counts capacity for the
 * expert, and keeps the seat's bits in the directory true.
 *
 * Each seat knows at all times which blocks would be unwanted and which wanted
 * if it governed, so a change of governor costs nothing.
 *
 * In a follower the expert's entries are the directory's. A leader's directory
 * is many times larger than one virtual cache, so there each seat numbers its
 * entries itself, and translates through a hash.
 */
#ifndef RF_ENGINE_SEAT_H
#define RF_ENGINE_SEAT_H

#include "base/set.h"
#include "engine/expert.h"
#include "engine/shard/directory.h"

/* What the seats of a shard have in common. */
struct rf_seat_spec {
	struct rf_directory *dir;
	const struct rf_access *access;
	u64 capacity;
	u64 seed;
	u32 max_held;
	bool translated;
	bool sized;
};

struct rf_alias {
	rf_entry_t row;
	rf_entry_t next; /* in its bucket, or in the free list */
};

struct rf_seat {
	struct rf_expert *expert;
	struct rf_directory *dir;
	u32 bit;
	u32 nr_ghosts;

	/* NULL unless it translates. */
	struct rf_alias *aliases;
	rf_entry_t *buckets;
	u32 bucket_mask;
	rf_entry_t free;
	u32 highest;

	struct rf_set unwanted; /* evictable rows that it does not hold */
	struct rf_set wanted;	/* rows that it holds, and that the real cache evicted */
};

/* The most rows that a seat of @type can keep alive. */
u64 rf_seat_max_rows(const struct rf_expert_type *type, u32 max_held);

/* Makes an empty seat, the shard's @index'th. The directory is laid out first. */
void rf_seat_layout(struct rf_seat *seat, struct rf_arena *arena, unsigned int index,
		    const struct rf_expert_type *type, const struct rf_seat_spec *spec);

static inline bool rf_seat_holds(const struct rf_seat *seat, rf_entry_t row)
{
	return rf_row_holders(seat->dir, row) & seat->bit;
}

/* These take rows of the directory, and show the access in rf_seat_spec.access. */
void rf_seat_miss(struct rf_seat *seat, rf_entry_t row);
void rf_seat_hit_translated(struct rf_seat *seat, rf_entry_t row);

static inline void rf_seat_hit(struct rf_seat *seat, rf_entry_t row)
{
	struct rf_expert *expert = seat->expert;

	RF_DEBUG_WARN_ON(!rf_seat_holds(seat, row));
	if (!expert->type->touch)
		return;
	if (seat->aliases)
		rf_seat_hit_translated(seat, row);
	else
		expert->type->touch(expert, row);
}

/* Makes the seat forget @row, if it knows it. The caller releases the row. */
void rf_seat_forget(struct rf_seat *seat, rf_entry_t row);

/* See rf_expert_type.worth. The seat holds @row. */
u64 rf_seat_worth(const struct rf_seat *seat, rf_entry_t row);

#endif
