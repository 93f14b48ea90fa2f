/* SPDX-License-Identifier: GPL-2.0-only */
/* Making a shard in one allocation. The leader has @index RF_LEADER. */
#ifndef RF_ENGINE_LAYOUT_H
#define RF_ENGINE_LAYOUT_H

#include "engine/shard/state.h"

/* How many rows the directory of a shard of @capacity needs. */
u64 rf_shard_rows(const struct rf_config *config, unsigned int index, u64 capacity);

/*
 * @shard is the first thing in the arena, or scratch while measuring. It is ready
 * once it has its panel, and rf_shard_apply_decisions() has been called.
 */
void rf_shard_layout(struct rf_shard *shard, struct rf_arena *arena,
		     const struct rf_config *config, unsigned int index, u64 capacity,
		     bool has_followers);

#endif
