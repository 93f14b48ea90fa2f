// SPDX-License-Identifier: GPL-2.0-only
/* Judging an access by the panel's worths, and in the leader making it a trial. See price.h. */

#include "engine/shard/price.h"

static void start_trial(struct rf_shard *shard, rf_entry_t row, unsigned int kind, bool pays,
			u32 cost)
{
	u8 *trial = &rf_wide_row(&shard->dir, row)->trial;

	if (*trial && pays)
		rf_admission_pay(&shard->panel->admission, *trial - 1, cost);
	*trial = kind + 1;
	rf_panel_try_admission(shard->panel, kind);
}

bool rf_too_dear(struct rf_shard *shard, rf_entry_t row, u32 cost, unsigned int flags)
{
	const struct rf_decisions *decisions = &shard->panel->decisions;
	bool known = rf_row_resident(&shard->dir, row) || rf_seat_holds(shard->governor, row);
	bool write = flags & RF_ACCESS_WRITE;
	unsigned int kind = rf_access_kind(write, known, cost);
	u32 worth = READ_ONCE(decisions->worth[kind]);

	if (shard->leader)
		start_trial(shard, row, kind, known && !write, cost);
	/* Whoever chose write-back does not want to wait for the origin, even in a stream. */
	if (flags & RF_ACCESS_ABSORB)
		worth = min(worth + RF_COST_ONE, RF_PROHIBITIVE_PRICE - 1);
	return worth < READ_ONCE(decisions->costs.price);
}

bool rf_shard_stores_nothing(const struct rf_shard *shard)
{
	return READ_ONCE(shard->panel->decisions.costs.price) == RF_PROHIBITIVE_PRICE;
}
