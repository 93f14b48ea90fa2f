/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing a row from a sample. Nothing here changes the real cache. */
#ifndef RF_ENGINE_VICTIM_H
#define RF_ENGINE_VICTIM_H

#include "engine/shard/state.h"

/* A row to evict among those that the seat in charge does not hold. There must be one. */
rf_entry_t rf_victim_unwanted(struct rf_shard *shard);

/* A row to evict among all that are evictable. There must be one. Only the leader votes. */
rf_entry_t rf_victim_any(struct rf_shard *shard);
rf_entry_t rf_victim_by_vote(struct rf_shard *shard);

/* Of a sample of @set, which is not empty, the row that the seats most want kept. */
rf_entry_t rf_most_valued(struct rf_shard *shard, struct rf_set *set);

#endif
