/* SPDX-License-Identifier: GPL-2.0-only */
/* What only followers do, since they have two seats and few rows. */
#ifndef RF_ENGINE_FOLLOWER_H
#define RF_ENGINE_FOLLOWER_H

#include "engine/shard/state.h"

void rf_follower_layout(struct rf_shard *shard, struct rf_arena *arena);

/* Puts @expert in seat @index, and shows it the resident blocks. This may free absent rows. */
void rf_follower_seat(struct rf_shard *shard, unsigned int index, unsigned int expert);

/* Frees a row of a full directory, by making the seats forget an absent block. */
void rf_follower_reclaim_row(struct rf_shard *shard);

static inline rf_entry_t rf_shard_add_row(struct rf_shard *shard, rf_block_t block)
{
	/* A leader has a row for all that its seats can know. */
	if (rf_directory_full(&shard->dir))
		rf_follower_reclaim_row(shard);
	return rf_directory_add(&shard->dir, block);
}

#endif
