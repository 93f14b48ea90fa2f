// SPDX-License-Identifier: GPL-2.0-only
/* The loss and share updates. See weights.h. */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "engine/weights.h"

void rf_weights_init(struct rf_weights *weights, unsigned int count)
{
	unsigned int i;

	weights->count = count;
	weights->updates = 0;
	for (i = 0; i < count; i++) {
		weights->weight[i] = div_u64(RF_ONE, count);
		weights->past[i] = weights->weight[i];
	}
}

/*
 * Scales the weights to sum to one, with one division. They are shifted up
 * first, so that the reciprocal keeps its precision however small @sum is.
 */
static void normalise(struct rf_weights *weights, u64 sum)
{
	unsigned int shift = 64 - fls64(sum);
	u64 reciprocal = mul_u64_u64_div_u64(RF_ONE, 1ULL << 63, sum << shift);
	unsigned int i;

	for (i = 0; i < weights->count; i++)
		weights->weight[i] = mul_u64_u64_shr(weights->weight[i] << shift, reciprocal, 63);
}

/* Moves @from a fraction @step of the way to @to, rounding to the nearest. */
static u64 approach(u64 from, u64 to, u64 step)
{
	u64 distance = to > from ? to - from : from - to;
	u64 moved = (mul_u64_u64_shr(distance, step, RF_FIXED_SHIFT - 1) + 1) / 2;

	return to > from ? from + moved : from - moved;
}

static void share(struct rf_weights *weights, u64 alpha)
{
	unsigned int i;
	u64 step;

	RF_DEBUG_WARN_ON(alpha > RF_ONE);
	if (weights->updates < RF_WEIGHTS_HORIZON)
		weights->updates++;
	step = div64_u64(RF_ONE, weights->updates);

	for (i = 0; i < weights->count; i++) {
		u64 v = weights->weight[i];

		weights->weight[i] = max_t(u64, approach(v, weights->past[i], alpha), 1);
		weights->past[i] = approach(weights->past[i], v, step);
	}
}

/* Rounds up, so that no loss takes a weight to zero. */
static u64 lose(u64 weight, u64 factor)
{
	RF_DEBUG_WARN_ON(!weight || factor > RF_ONE);
	return max_t(u64, rf_fixed_mul(weight, factor), 1);
}

void rf_weights_update(struct rf_weights *weights, u32 missed, u64 beta, u64 alpha)
{
	/* When all agree, the loss update changes nothing. */
	if (missed && hweight_long(missed) < weights->count) {
		unsigned int i;
		u64 sum = 0;

		for (i = 0; i < weights->count; i++) {
			if (missed & BIT(i))
				weights->weight[i] = lose(weights->weight[i], beta);
			sum += weights->weight[i];
		}
		normalise(weights, sum);
	}
	share(weights, alpha);
}

void rf_weights_load(struct rf_weights *weights, const u64 *weight)
{
	unsigned int i;
	u64 sum = 0;

	for (i = 0; i < weights->count; i++) {
		weights->weight[i] = max_t(u64, weight[i] / RF_MAX_EXPERTS, 1);
		sum += weights->weight[i];
	}
	normalise(weights, sum);
	for (i = 0; i < weights->count; i++)
		weights->weight[i] = max_t(u64, weights->weight[i], 1);
}

int rf_weights_heaviest(const struct rf_weights *weights, u32 excluded)
{
	int heaviest = -1;
	unsigned int i;
	u64 most = 0;

	for (i = 0; i < weights->count; i++) {
		if (weights->weight[i] > most && !(excluded & BIT(i))) {
			most = weights->weight[i];
			heaviest = (int)i;
		}
	}
	return heaviest;
}
