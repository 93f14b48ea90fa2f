/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Regret: how many misses each expert would have saved the real cache lately.
 *
 * The weights know nothing of what a change of governor costs. On a loop,
 * several experts are equally good but miss at different times, and following
 * whoever hit last means missing with each of them in turn. That shows as
 * regret, and then only the expert with the best record may take over.
 */
#ifndef RF_ENGINE_REGRET_H
#define RF_ENGINE_REGRET_H

#include "engine/expert.h"

struct rf_regret {
	u64 accesses; /* since the records were last halved */
	s64 saved[RF_MAX_EXPERTS];
};

/* Of @count experts, those in @missed did. @scale is the cache's size in blocks or objects. */
void rf_regret_record(struct rf_regret *regret, unsigned int count, u32 scale, u32 missed,
		      bool real_miss);

/* Whether @expert may take over, given the records of the experts in @eligible. */
bool rf_regret_allows(const struct rf_regret *regret, u32 scale, u32 eligible, unsigned int expert);

#endif
