/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A shard: a directory, the seats over it, and its share of the real cache.
 * The leader seats the whole panel, in order; a follower seats two.
 *
 * shard.c shows it accesses, resident.c keeps the real cache, victim.c chooses
 * what leaves it, rollover.c what returns, and follower.c copes with having
 * two seats and few rows. The driver's lock on the shard covers all of it.
 */
#ifndef RF_ENGINE_SHARD_H
#define RF_ENGINE_SHARD_H

#include "engine/panel.h"
#include "engine/seat.h"

/* How many candidates a choice looks at. */
#define RF_SAMPLE 8

/* Blocks that were read around wait here, until they are accessed or pushed out. */
struct rf_ahead_fifo {
	struct rf_column ring; /* a cell is stale unless its row is marked as queued */
	u32 room;
	u32 oldest;
	u32 length;
};

struct rf_shard {
	struct rf_directory dir;
	struct rf_access access;
	struct rf_panel *panel;
	struct rf_seat *seats;
	struct rf_seat *governor;
	unsigned int nr_seats;
	bool leader;

	/* The orders that it has caught up with. */
	bool reserve_ahead;
	union rf_seating seating;

	u32 until_tick;
	u32 nr_resident;
	u32 max_resident;
	u64 used;
	u64 capacity;
	u64 credits;
	struct rf_set evictable;
	struct rf_ahead_fifo ahead;

	const struct rf_config *config;
	struct rf_seat_plan plan;

	/* Followers only. */
	char *seat_memory[RF_COMPACT_SEATS];
	u64 seat_bytes;
	u32 reclaim_cursor;
};

/* shard.c. @shard is the first thing in the arena, or scratch while measuring. */
void rf_shard_layout(struct rf_shard *shard, struct rf_arena *arena,
		     const struct rf_config *config, unsigned int index, u64 capacity);
u64 rf_shard_rows(const struct rf_config *config, unsigned int index, u64 capacity);
void rf_shard_catch_up(struct rf_shard *shard);

/* Every call that may change the real cache starts with this. */
static inline void rf_shard_obey(struct rf_shard *shard)
{
	if (unlikely(rf_panel_seating(shard->panel).word != shard->seating.word ||
		     READ_ONCE(shard->panel->orders.reserve_ahead) != shard->reserve_ahead))
		rf_shard_catch_up(shard);
}

/* follower.c */
void rf_follower_layout(struct rf_shard *shard, struct rf_arena *arena);
void rf_follower_seat(struct rf_shard *shard, unsigned int index, unsigned int expert);
void rf_follower_reclaim_row(struct rf_shard *shard);

static inline rf_entry_t rf_shard_add_row(struct rf_shard *shard, rf_block_t block)
{
	/* A leader has a row for all that its seats can know. */
	if (rf_directory_full(&shard->dir))
		rf_follower_reclaim_row(shard);
	return rf_directory_add(&shard->dir, block);
}

/* resident.c */
void rf_resident_admit(struct rf_shard *shard, rf_entry_t row, enum rf_presence presence,
		       struct rf_outcome *outcome);
void rf_resident_evict(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome);
void rf_resident_first_use(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome);
void rf_resident_decline(struct rf_shard *shard, rf_entry_t row);
bool rf_resident_make_room(struct rf_shard *shard, u32 charge, struct rf_outcome *outcome);

static inline bool rf_resident_has_room(const struct rf_shard *shard, u32 charge)
{
	return shard->used + charge <= shard->capacity && shard->nr_resident < shard->max_resident;
}

/* victim.c. Each needs something to choose from: a stray, or an evictable row. */
rf_entry_t rf_victim_stray(struct rf_shard *shard);
rf_entry_t rf_victim_any(struct rf_shard *shard);
rf_entry_t rf_victim_by_vote(struct rf_shard *shard);

/* How much the seats want @row kept; the more recent row wins a tie. */
u64 rf_row_value(const struct rf_shard *shard, rf_entry_t row);

/* rollover.c. True if rf_shard_refetch() has work. */
bool rf_rollover_earn(struct rf_shard *shard, bool hit);

#endif
