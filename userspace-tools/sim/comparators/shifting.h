/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * BestShifting(K): the fewest misses of any way to cut the accesses into at
 * most K segments and give each to one expert. Changing expert is free.
 */
#ifndef SIM_SHIFTING_H
#define SIM_SHIFTING_H

#include <stdint.h>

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
