// SPDX-License-Identifier: GPL-2.0-only
/*
 * The dynamic program keeps, for each expert and each k, the fewest misses so
 * far in at most k + 1 segments of which the expert has the last. It is stored
 * as the saving against the expert's own misses, which no access changes:
 * only a cut does.
 *
 * Few cuts need trying. Move each cut of a best partition as late as it can go
 * without loss. A cut from a to b then lies just before an access that a
 * misses and b hits, and at the last access on which they differed, b missed.
 */
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>

#include "engine/expert.h"
#include "sim/comparators/shifting.h"
#include "util/system.h"

/* Rows are worked on in whole vectors, which lets the compiler use the machine's. */
#define LANES 8

#define for_each_expert_in(expert, rest, set)						\
	for (uint32_t rest = (set), expert; rest && (expert = __builtin_ctz(rest), 1);	\
	     rest &= rest - 1)

struct shifting {
	unsigned int segments, width;
	uint32_t all, last_missed;
	int32_t misses[RF_MAX_EXPERTS];
	uint32_t behind[RF_MAX_EXPERTS]; /* those who hit when they last differed from this one */
	int32_t *saving[RF_MAX_EXPERTS];
	int32_t *fewest;
};

struct shifting *shifting_create(unsigned int experts, unsigned int segments)
{
	struct shifting *shifting = xcalloc(1, sizeof(*shifting));

	shifting->segments = segments;
	shifting->width = DIV_ROUND_UP(segments, LANES) * LANES;
	shifting->all = UINT32_MAX >> (32 - experts);
	shifting->fewest = xcalloc(shifting->width, sizeof(int32_t));
	for (unsigned int i = 0; i < experts; i++)
		shifting->saving[i] = xcalloc(shifting->width + 1, sizeof(int32_t));
	return shifting;
}

static void lower(int32_t *restrict fewest, const int32_t *restrict saving, int32_t misses,
		  size_t width)
{
	for (size_t k = 0; k < width / LANES * LANES; k++)
		fewest[k] = min(fewest[k], misses - saving[k]);
}

static void raise_saving(int32_t *restrict saving, const int32_t *restrict fewest, int32_t misses,
			 size_t width)
{
	for (size_t k = 0; k < width / LANES * LANES; k++)
		saving[k] = max(saving[k], misses - fewest[k]);
}

/* For each k, the fewest misses of the partitions that end with one of @experts. */
static void find_fewest(struct shifting *shifting, uint32_t experts)
{
	for (size_t k = 0; k < shifting->width; k++)
		shifting->fewest[k] = INT32_MAX;
	for_each_expert_in(i, rest, experts)
		lower(shifting->fewest, shifting->saving[i], shifting->misses[i], shifting->width);
}

static void try_cuts(struct shifting *shifting, uint32_t missed)
{
	uint32_t hit = shifting->all & ~missed, from = 0, to = 0;

	for_each_expert_in(i, rest, hit) {
		if (shifting->behind[i] & missed)
			to |= 1U << i;
		from |= shifting->behind[i] & missed;
		shifting->behind[i] &= ~missed;
	}
	for_each_expert_in(i, rest, missed)
		shifting->behind[i] |= hit;
	if (!to)
		return;
	find_fewest(shifting, from);
	for_each_expert_in(i, rest, to)
		raise_saving(shifting->saving[i] + 1, shifting->fewest, shifting->misses[i],
			     shifting->width);
}

void shifting_add(struct shifting *shifting, uint32_t missed)
{
	if (missed != shifting->last_missed)
		try_cuts(shifting, missed);
	shifting->last_missed = missed;
	for_each_expert_in(i, rest, missed)
		shifting->misses[i]++;
}

uint64_t *shifting_finish(struct shifting *shifting)
{
	uint64_t *curve = xcalloc(shifting->segments, sizeof(*curve));

	find_fewest(shifting, shifting->all);
	for (unsigned int k = 0; k < shifting->segments; k++)
		curve[k] = shifting->fewest[k];
	for_each_expert_in(i, rest, shifting->all)
		free(shifting->saving[i]);
	free(shifting->fewest);
	free(shifting);
	return curve;
}
