/* SPDX-License-Identifier: GPL-2.0-only */
/* Belady's optimum, for blocks or for objects of one size. Every miss inserts its block. */
#ifndef SIM_OPTIMAL_H
#define SIM_OPTIMAL_H

#include "sim/workload/workload.h"

/* For each access, when its block comes next, or 0 for never. The caller frees it. */
uint32_t *optimal_next_uses(const struct workload *workload);

/* The misses after the warm-up of a cache with room for @room blocks or objects. */
uint64_t optimal_misses(const struct workload *workload, const uint32_t *next_uses, uint64_t room);

#endif
