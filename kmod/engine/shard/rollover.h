/* SPDX-License-Identifier: GPL-2.0-only */
/* Following the accesses, to know what rf_shard_refetch() should bring back. */
#ifndef RF_ENGINE_ROLLOVER_H
#define RF_ENGINE_ROLLOVER_H

#include "engine/shard/shard.h"
#include "engine/shard/state.h"

/* Earns the credits of an access. True if rf_shard_refetch() has work. */
bool rf_rollover_observe(struct rf_shard *shard, const struct rf_outcome *outcome);

#endif
