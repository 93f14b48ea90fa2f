/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The two comparators that need hindsight.
 *
 * Belady's optimum is for blocks, or for objects of one size. Every miss inserts its block.
 *
 * BestShifting(K) is the fewest misses of any way to cut the accesses into at most K
 * segments and give each to one expert. Changing expert is free.
 */
#ifndef SIM_COMPARATORS_H
#define SIM_COMPARATORS_H

#include <stdint.h>

#include "sim/workload.h"

/* For each access, when its block comes next, or 0 for never. The caller frees it. */
uint32_t *optimal_next_uses(const struct workload *workload);

/* The misses after the warm-up of a cache with room for @room blocks or objects. */
uint64_t optimal_misses(const struct workload *workload, const uint32_t *next_uses, uint64_t room);

#define SHIFTING_MAX_SEGMENTS 100000
#define SHIFTING_MAX_ACCESSES INT32_MAX

struct shifting;

/* For every K up to @segments. Memory is @experts * @segments numbers, however long the trace. */
struct shifting *shifting_create(unsigned int experts, unsigned int segments);

/* One access: @missed has a bit for each expert that missed. */
void shifting_add(struct shifting *shifting, uint32_t missed);

/* Destroys @shifting. Element K - 1 is BestShifting(K); the caller frees the array. */
uint64_t *shifting_finish(struct shifting *shifting);

#endif
