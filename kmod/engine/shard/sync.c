// SPDX-License-Identifier: GPL-2.0-only
/* Applying the panel's decisions to a shard. See sync.h. */

#include "engine/shard/follower.h"
#include "engine/shard/sync.h"

void rf_shard_apply_decisions(struct rf_shard *shard)
{
	union rf_seating seating = rf_panel_seating(shard->panel);
	unsigned int i;

	for (i = 0; i < shard->nr_seats && !shard->leader; i++)
		if (seating.seated[i] != shard->seating.seated[i])
			rf_follower_seat(shard, i, seating.seated[i]);

	shard->governor = &shard->seats[shard->leader ? seating.governor :
							seating.seated[0] != seating.governor];
	RF_DEBUG_WARN_ON(shard->governor->expert->type != shard->config->experts[seating.governor]);
	shard->seating = seating;
}
