/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Keeping a shard in step with the panel: who is seated, and who governs. The panel cannot
 * take every shard's lock to announce a change, so each shard looks for one itself.
 */
#ifndef RF_ENGINE_SYNC_H
#define RF_ENGINE_SYNC_H

#include "engine/shard/state.h"

void rf_shard_apply_decisions(struct rf_shard *shard);

/* Every call that may change the real cache starts with this. True if it had work. */
static inline bool rf_shard_sync(struct rf_shard *shard)
{
	if (likely(rf_panel_seating(shard->panel).word == shard->seating.word))
		return false;
	rf_shard_apply_decisions(shard);
	return true;
}

#endif
