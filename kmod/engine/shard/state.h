/* SPDX-License-Identifier: GPL-2.0-only */
/* A shard's state, and the calls between the files of this folder. shard.h gives the invariants. */
#ifndef RF_ENGINE_SHARD_STATE_H
#define RF_ENGINE_SHARD_STATE_H

#include "engine/panel.h"
#include "engine/shard/seat.h"

struct rf_outcome;

/* How many candidates a choice looks at. */
#define RF_SAMPLE 8

/* Blocks that were read around wait here, until they are accessed or pushed out. */
struct rf_ahead_fifo {
	struct rf_column ring; /* a cell is stale unless its row is RF_QUEUED */
	u32 room;
	u32 oldest;
	u32 length;
	u32 nr_queued; /* rows */
};

/* Which hits are repeats in this period; see shard.h. */
struct rf_repeats {
	u64 *shown;	  /* a bit for each row whose hit the seats have seen; or NULL */
	u32 everyone;	  /* a bit for each seat */
	u32 repeats_left; /* 0 between periods, when the bits mean nothing */
	u32 misses_left;
};

/*
 * Which experts have lately missed in an extent of the leader.
 *
 * One seek serves a run of misses, and read-around makes it serve their
 * neighbours too. So under the time loss an expert pays for positioning only at
 * its first miss in an extent. The table remembers about as many extents as the
 * staging pool does, and forgets one when another takes its place.
 */
struct rf_visit {
	u32 extent; /* its low bits */
	u32 missed; /* a bit for each expert */
};

struct rf_visits {
	struct rf_visit *table;
	u32 size;
};

struct rf_shard {
	unsigned int line_shift;
	struct rf_directory dir;
	struct rf_repeats repeats;
	u32 unpaid_repeats; /* those that have not earned their refetch credits yet */
	bool leader;
	bool has_dead; /* the last sample found a dead line */
	struct rf_panel *panel;
	struct rf_access access;
	struct rf_seat *seats;
	struct rf_seat *governor;
	unsigned int nr_seats;

	/* The panel's decisions, as last applied. */
	union rf_seating seating;

	u32 until_tick;
	u32 nr_resident;
	u32 max_resident;
	u64 used;
	u64 capacity;
	u64 credits; /* for background rollover */
	struct rf_visits visits; /* in the leader */
	struct rf_set evictable;
	struct rf_set dirty; /* so that finding them takes no walk over all rows */
	struct rf_ahead_fifo ahead;
	struct rf_random random;

	const struct rf_config *config;
	struct rf_seat_spec seat_spec;

	/* Followers only. */
	char *seat_memory[RF_FOLLOWER_SEATS];
	u64 seat_bytes;
	u32 reclaim_cursor;
};

/* The core's number for the slot of @block, whose row has @line_slot. */
static inline rf_slot_t rf_slot_in_line(const struct rf_shard *shard, rf_slot_t line_slot,
					rf_block_t block)
{
	return rf_to_slot(rf_slot_nr(line_slot) << shard->line_shift |
			  rf_line_offset(block, shard->line_shift));
}

static inline size_t rf_repeats_bytes(u32 nr_rows)
{
	return DIV_ROUND_UP(nr_rows, 64) * sizeof(u64);
}

/* In shard.c. The leader has the @index RF_LEADER. */

/* How many rows the directory of a shard of @capacity needs. */
u64 rf_shard_rows(const struct rf_config *config, unsigned int index, u64 capacity);

/*
 * @shard is the first thing in the arena, or scratch while measuring. It is ready
 * once it has its panel, and rf_shard_apply_decisions() has been called.
 */
void rf_shard_layout(struct rf_shard *shard, struct rf_arena *arena,
		     const struct rf_config *config, unsigned int index, u64 capacity,
		     bool has_followers);

void rf_shard_apply_decisions(struct rf_shard *shard);

/*
 * Every call that may change the real cache starts with this, since the panel cannot take
 * each shard's lock to announce a decision. True if there was a new one.
 */
static inline bool rf_shard_sync(struct rf_shard *shard)
{
	if (likely(rf_panel_seating(shard->panel).word == shard->seating.word))
		return false;
	rf_shard_apply_decisions(shard);
	return true;
}

/* Frees a row of a full directory, by making the seats forget an absent block. */
void rf_follower_reclaim_row(struct rf_shard *shard);

static inline rf_entry_t rf_shard_add_row(struct rf_shard *shard, rf_block_t block)
{
	/* A leader has a row for all that its seats can know. */
	if (rf_directory_full(&shard->dir))
		rf_follower_reclaim_row(shard);
	return rf_directory_add(&shard->dir, block);
}

/* In resident.c. */

/* The oldest dead line of a sample, if there is any. See rf_decisions.dead_age. */
rf_entry_t rf_resident_find_dead(struct rf_shard *shard);

/* @row was fetched unasked, and has just been accessed. */
void rf_resident_first_use(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome);

/* @row is absent, and has just been accessed. Admits it if it can, unless told to @decline. */
void rf_resident_miss(struct rf_shard *shard, rf_entry_t row, bool decline,
		      struct rf_outcome *outcome);

/* Earns the credits of an access. True if rf_shard_refetch() has work. */
bool rf_rollover_observe(struct rf_shard *shard, const struct rf_outcome *outcome);

#endif
