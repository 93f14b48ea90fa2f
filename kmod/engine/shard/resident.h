/* SPDX-License-Identifier: GPL-2.0-only */
/* Changes to a shard's part of the real cache. Each reports itself in @outcome. */
#ifndef RF_ENGINE_RESIDENT_H
#define RF_ENGINE_RESIDENT_H

#include "engine/shard/shard.h"
#include "engine/shard/state.h"

/* @row is absent, and there is room for it. */
void rf_resident_admit(struct rf_shard *shard, rf_entry_t row, enum rf_presence presence,
		       struct rf_outcome *outcome);

/* @row is evictable. The seats that hold it now want it back. */
void rf_resident_evict(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome);

/* @row was refetched or read around, and has just been accessed. */
void rf_resident_first_use(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome);

/* No seat wants @row any more, so it will not be refetched. */
void rf_resident_decline(struct rf_shard *shard, rf_entry_t row);

/* A miss was admitted. It moves the FIFO on by a cell, so that no unused block stays for long. */
void rf_resident_age_ahead(struct rf_shard *shard);

/* Evicts until @charge fits. False if nothing more can leave. */
bool rf_resident_make_room(struct rf_shard *shard, u32 charge, struct rf_outcome *outcome);

static inline bool rf_resident_has_room(const struct rf_shard *shard, u32 charge)
{
	return shard->used + charge <= shard->capacity && shard->nr_resident < shard->max_resident;
}

#endif
