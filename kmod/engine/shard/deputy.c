// SPDX-License-Identifier: GPL-2.0-only
/*
 * Deputies: a quick, local answer to a chance that the weights are too slow for.
 *
 * Workloads come back to whole runs of blocks. When another expert keeps hitting
 * where the real cache misses, it probably holds the rest of such a run. It is
 * then nominated, and stands in for the governor in this shard, so that the
 * blocks just ahead are wanted and refetched. It steps down as soon as the
 * governor does better, or when it has gained nothing for a while.
 *
 * Standing in pays only through refetches, so a nominee takes charge only when
 * the driver comes for them. With a busy origin nothing changes.
 */

#include <linux/kernel.h>

#include "engine/shard/deputy.h"

/* Misses in a row that an expert must have hit. */
#define STREAK 2

/* The most hits of the governor's that a deputy's own can make up for. */
#define MAX_LEAD 16

/* A deputy lasts this fraction of a cacheful of accesses after its last gain. */
#define TERM_SHARE 8

void rf_deputy_dismiss(struct rf_shard *shard)
{
	shard->in_charge = shard->governor;
	shard->deputy = (struct rf_deputy){};
}

static void review(struct rf_shard *shard, u32 hit)
{
	struct rf_deputy *deputy = &shard->deputy;
	bool deputy_hit = hit & shard->in_charge->bit;
	bool governor_hit = hit & shard->governor->bit;

	if (deputy_hit && !governor_hit) {
		deputy->lead = min_t(u32, deputy->lead + 1, MAX_LEAD);
		deputy->term = shard->max_resident / TERM_SHARE;
	} else if ((governor_hit && !deputy_hit && !--deputy->lead) || !deputy->term--) {
		rf_deputy_dismiss(shard);
	}
}

bool rf_deputy_observe(struct rf_shard *shard, u32 hit, bool resident)
{
	struct rf_deputy *deputy = &shard->deputy;

	if (shard->in_charge != shard->governor)
		review(shard, hit);

	if (resident || !hit || hit & shard->in_charge->bit) {
		deputy->streak = 0;
		return false;
	}
	if (!deputy->streak || !(deputy->candidates & hit)) {
		deputy->candidates = hit;
		deputy->streak = 0;
	}
	deputy->candidates &= hit;
	deputy->streak = min_t(u32, deputy->streak + 1, STREAK);
	return deputy->streak == STREAK;
}

void rf_deputy_appoint(struct rf_shard *shard)
{
	struct rf_deputy *deputy = &shard->deputy;
	unsigned int seat;

	if (deputy->streak < STREAK)
		return;

	seat = shard->leader ? rf_weights_heaviest(&shard->panel->weights, ~deputy->candidates) :
			       (int)__ffs(deputy->candidates);
	shard->in_charge = &shard->seats[seat];
	*deputy = (struct rf_deputy){ .lead = 1, .term = shard->max_resident / TERM_SHARE };
}
