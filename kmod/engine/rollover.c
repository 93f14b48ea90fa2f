// SPDX-License-Identifier: GPL-2.0-only
/* Rollover: earning credits, and spending them on wanted blocks. */

#include <linux/kernel.h>

#include "engine/shard.h"

bool rf_rollover_earn(struct rf_shard *shard, bool hit)
{
	const struct rf_orders *orders = &shard->panel->orders;
	enum rf_rollover rollover = READ_ONCE(orders->rollover);

	if (rollover != RF_ROLLOVER_BACKGROUND)
		return rollover == RF_ROLLOVER_INSTANT;

	shard->credits += hit ? READ_ONCE(orders->refetch_per_hit) :
				READ_ONCE(orders->refetch_per_miss);
	shard->credits = min_t(u64, shard->credits, shard->max_resident);
	return shard->credits;
}

static rf_entry_t most_valued(struct rf_shard *shard, struct rf_set *wanted)
{
	u32 left = min_t(u32, wanted->count, RF_SAMPLE);
	rf_entry_t chosen = RF_NO_ENTRY;
	u64 most = 0;

	while (left--) {
		rf_entry_t row = rf_set_sample(wanted);
		u64 value = rf_row_value(shard, row);

		if (value >= most) {
			most = value;
			chosen = row;
		}
	}
	return chosen;
}

bool rf_shard_refetch(struct rf_shard *shard, struct rf_outcome *outcome)
{
	enum rf_rollover rollover = READ_ONCE(shard->panel->orders.rollover);
	rf_entry_t row;

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED };
	if (rollover == RF_ROLLOVER_DEMAND ||
	    (rollover == RF_ROLLOVER_BACKGROUND && !shard->credits))
		return false;

	rf_shard_obey(shard);
	if (!shard->governor->wanted.count) {
		shard->credits = 0;
		return false;
	}

	/* Only strays make way, or one wanted block would push out the next. */
	row = most_valued(shard, &shard->governor->wanted);
	while (!rf_resident_has_room(shard, rf_row_charge(&shard->dir, row))) {
		if (!shard->governor->strays.count)
			return false;
		rf_resident_evict(shard, rf_victim_stray(shard), outcome);
	}
	rf_resident_admit(shard, row, RF_REFETCHED, outcome);
	if (shard->credits)
		shard->credits--;
	return true;
}
