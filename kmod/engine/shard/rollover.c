// SPDX-License-Identifier: GPL-2.0-only
/* Rollover: earning credits, and spending them on the wanted blocks whose holders weigh most. */

#include <linux/kernel.h>

#include "engine/shard/price.h"
#include "engine/shard/resident.h"
#include "engine/shard/rollover.h"
#include "engine/shard/sync.h"
#include "engine/shard/victim.h"

static bool has_work(const struct rf_shard *shard)
{
	enum rf_rollover rollover = READ_ONCE(shard->panel->decisions.rollover);

	return shard->governor->wanted.count &&
	       (rollover == RF_ROLLOVER_INSTANT ||
		(rollover == RF_ROLLOVER_BACKGROUND && shard->credits));
}

bool rf_rollover_observe(struct rf_shard *shard, const struct rf_outcome *outcome)
{
	const struct rf_decisions *decisions = &shard->panel->decisions;
	u64 credits = rf_outcome_hit(outcome) ? READ_ONCE(decisions->refetch_per_hit) :
						READ_ONCE(decisions->refetch_per_miss);

	credits += (u64)shard->unpaid_repeats * READ_ONCE(decisions->refetch_per_hit);
	shard->unpaid_repeats = 0;
	/* Credits beyond what is wanted lapse. */
	if (READ_ONCE(decisions->rollover) == RF_ROLLOVER_BACKGROUND)
		shard->credits = min_t(u64, shard->credits + credits, shard->governor->wanted.count);
	return has_work(shard);
}

static rf_entry_t next_wanted(struct rf_shard *shard)
{
	rf_shard_sync(shard);
	return has_work(shard) ? rf_most_valued(shard, &shard->governor->wanted) : RF_NO_ENTRY;
}

bool rf_shard_refetch(struct rf_shard *shard, struct rf_outcome *outcome)
{
	rf_entry_t row = next_wanted(shard);

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED };
	if (!row || rf_shard_stores_nothing(shard))
		return false;

	/* Only unwanted blocks make way, or one wanted block would push out the next. */
	while (!rf_resident_has_room(shard, rf_row_charge(&shard->dir, row))) {
		if (!shard->governor->unwanted.count)
			return false;
		rf_resident_evict(shard, rf_victim_unwanted(shard), outcome);
	}
	rf_resident_admit(shard, row, RF_REFETCHED, outcome);
	shard->credits -= !!shard->credits;
	return true;
}

bool rf_shard_take_wanted(struct rf_shard *shard, rf_block_t *block)
{
	rf_entry_t row = next_wanted(shard);

	if (!row)
		return false;
	*block = rf_row_block(&shard->dir, row);
	rf_resident_decline(shard, row);
	shard->credits -= !!shard->credits;
	return true;
}
