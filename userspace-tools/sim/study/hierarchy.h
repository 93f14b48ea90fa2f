/* SPDX-License-Identifier: GPL-2.0-only */
/* Two caches in a row, the second seeing the first one's misses, for every pair of policies. */
#ifndef SIM_HIERARCHY_H
#define SIM_HIERARCHY_H

#include "sim/study/setup.h"

/* The experts, and then the master. */
#define MAX_POLICIES (RF_MAX_EXPERTS + 1)

struct hierarchy {
	const struct setup *setup;
	const struct workload *workload;
	uint64_t first_bytes, second_bytes;
	unsigned int nr_policies;
	struct tally first_misses[MAX_POLICIES];
	struct tally misses[MAX_POLICIES][MAX_POLICIES]; /* of both levels; first, then second */
};

/* The second level is as large as the first unless @second says otherwise. */
void hierarchy_run(struct hierarchy *hierarchy, const struct setup *setup,
		   const struct workload *workload, struct size second);

/* The master's number among the policies. */
static inline unsigned int master_index(const struct hierarchy *hierarchy)
{
	return hierarchy->nr_policies - 1;
}

#endif
