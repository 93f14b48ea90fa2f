/* SPDX-License-Identifier: GPL-2.0-only */
/* A shard's state, for the files of this folder. shard.h gives its invariants. */
#ifndef RF_ENGINE_STATE_H
#define RF_ENGINE_STATE_H

#include "engine/learn/panel.h"
#include "engine/learn/visits.h"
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
	u32 nr_queued; /* rows */
};

struct rf_shard {
	unsigned int line_shift;
	struct rf_directory dir;
	struct rf_repeats repeats;
	u32 unpaid_repeats; /* those that have not earned their refetch credits yet */
	bool leader;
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
	struct rf_ahead_fifo ahead;
	struct rf_random random;

	const struct rf_config *config;
	struct rf_seat_spec seat_spec;

	/* Followers only. */
	char *seat_memory[RF_FOLLOWER_SEATS];
	u64 seat_bytes;
	u32 reclaim_cursor;
};

/* The driver's number for the slot of @block, whose row has @line_slot. */
static inline rf_slot_t rf_slot_in_line(const struct rf_shard *shard, rf_slot_t line_slot,
					rf_block_t block)
{
	return rf_to_slot(rf_slot_nr(line_slot) << shard->line_shift |
			  rf_line_offset(block, shard->line_shift));
}

#endif
