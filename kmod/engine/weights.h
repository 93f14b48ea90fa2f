/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fixed Share to Uniform Past (Bousquet and Warmuth), in fixed point.
 *
 * The weights sum to one, to within rounding, and none is ever zero.
 */
#ifndef RF_ENGINE_WEIGHTS_H
#define RF_ENGINE_WEIGHTS_H

#include "base/fixed.h"
#include "engine/expert.h"

/*
 * Beyond this many updates the mean of the past becomes an exponential one,
 * so that its steps never round to nothing.
 */
#define RF_WEIGHTS_HORIZON (1ULL << 32)

struct rf_weights {
	unsigned int count;
	u64 updates;		  /* up to RF_WEIGHTS_HORIZON */
	u64 weight[RF_MAX_EXPERTS];
	u64 past[RF_MAX_EXPERTS]; /* r: the mean of all earlier loss updates */
};

void rf_weights_init(struct rf_weights *weights, unsigned int count);

/* The loss update multiplies the weights in @missed by @beta. The share update follows. */
void rf_weights_update(struct rf_weights *weights, u32 missed, u64 beta, u64 alpha);

/* Starts again from @weight, which need not sum to one. */
void rf_weights_load(struct rf_weights *weights, const u64 *weight);

/* The heaviest outside the mask @excluded, the first on a tie; -1 if none is left. */
int rf_weights_heaviest(const struct rf_weights *weights, u32 excluded);

#endif
