/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A shard: a directory, the seats over it, and its share of the real cache.
 * The leader seats the whole panel, in order; a follower seats two.
 *
 * shard.c shows it accesses, resident.c keeps the real cache, victim.c chooses
 * what leaves it, rollover.c and deputy.c what returns, repeat.c which hits need
 * not be shown, and follower.c copes with having two seats and few rows. The
 * driver's lock on the shard covers all of it.
 */
#ifndef RF_ENGINE_SHARD_H
#define RF_ENGINE_SHARD_H

#include "engine/learn/panel.h"
#include "engine/shard/repeat.h"
#include "engine/shard/seat.h"

/* How many candidates a choice looks at. */
#define RF_SAMPLE 8

/* Blocks that were read around wait here, until they are accessed or pushed out. */
struct rf_ahead_fifo {
	struct rf_column ring; /* a cell is stale unless its row is marked as queued */
	u32 room;
	u32 oldest;
	u32 length;
};

/* How far rollover looks ahead, in blocks. It doubles for as long as the accesses follow. */
#define RF_MIN_REACH 64
#define RF_MAX_REACH 256

struct rf_rollover_state {
	u64 credits;
	u32 owed; /* how many blocks the governor wanted when it took over, less those refetched */

	/* The blocks from @next up to @end are still to be looked at. */
	u32 reach;
	u32 waste; /* refetches ahead that have not paid off */
	u64 next;
	u64 end;
};

struct rf_deputy {
	u32 candidates; /* the seats that hit the last @streak accesses, all real misses */
	u32 streak;
	u32 lead; /* its hits less the governor's */
	u32 term; /* accesses left */
};

struct rf_shard {
	struct rf_directory dir;
	struct rf_spell spell;
	bool leader;
	struct rf_panel *panel;
	struct rf_access access;
	struct rf_seat *seats;
	struct rf_seat *governor;
	struct rf_seat *in_charge; /* the governor, or its deputy */
	unsigned int nr_seats;

	/* The orders that it has caught up with. */
	bool reserve_ahead;
	union rf_seating seating;

	u32 until_tick;
	u32 nr_resident;
	u32 max_resident;
	u64 used;
	u64 capacity;
	struct rf_rollover_state rollover;
	struct rf_deputy deputy;
	struct rf_set evictable;
	struct rf_ahead_fifo ahead;
	struct rf_random random;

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

/* Every call that may change the real cache starts with this. True if there were new orders. */
static inline bool rf_shard_obey(struct rf_shard *shard)
{
	if (likely(rf_panel_seating(shard->panel).word == shard->seating.word &&
		   READ_ONCE(shard->panel->orders.reserve_ahead) == shard->reserve_ahead))
		return false;
	rf_shard_catch_up(shard);
	return true;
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

/* repeat.c */
void rf_spell_layout(struct rf_spell *spell, struct rf_arena *arena, u32 nr_rows);

/* The seats in @hit held @row, and so did the real cache if @resident. */
void rf_spell_observe(struct rf_shard *shard, rf_entry_t row, u32 hit, bool resident);

static inline void rf_shard_count_repeats(struct rf_shard *shard, u32 count)
{
	shard->spell.repeats_left -= count;
	shard->spell.unpaid += count;
	if (shard->leader)
		shard->panel->accesses += count;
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

/* Of a sample of @set, which is not empty, the row that the seats most want kept. */
rf_entry_t rf_most_valued(struct rf_shard *shard, struct rf_set *set);

/* rollover.c. @hit has a bit for each seat that did. True if rf_shard_refetch() has work. */
bool rf_rollover_observe(struct rf_shard *shard, u32 hit, const struct rf_outcome *outcome);

/* deputy.c. Observing returns true while there is a nominee to appoint. */
bool rf_deputy_observe(struct rf_shard *shard, u32 hit, bool resident);
void rf_deputy_appoint(struct rf_shard *shard);
void rf_deputy_dismiss(struct rf_shard *shard);

#endif
