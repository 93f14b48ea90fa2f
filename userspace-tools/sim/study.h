/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All the runs that a setup asks for.
 *
 * A study has, at each size, a run for each pair of rates, and the comparators. Those
 * always have the whole size, one shard, no read-around and no prefetching.
 *
 * A hierarchy is two caches in a row, the second seeing the first one's misses, for
 * every pair of policies.
 */
#ifndef SIM_STUDY_H
#define SIM_STUDY_H

#include "sim/setup.h"

struct sizing {
	uint64_t bytes;
	struct run *masters;		/* study.nr_rates of them */
	struct run lru;
	const struct run *panel;	/* for BestFixed, BestShifting and AllVC; may be NULL */
	struct tally optimal;		/* if study.has_optimal */
	/* Private. */
	struct run own_panel;
};

struct study {
	const struct setup *setup;
	const struct workload *workload;
	size_t nr_sizings, nr_rates;
	struct sizing *sizings;
	bool has_optimal;
	/* Private. */
	uint32_t *next_uses;
};

/* One line of a summary. */
struct standing {
	const char *key;	/* as in JSON and CSV */
	char label[48];		/* for people */
	struct tally misses;
	bool has_bytes;
};

#define MAX_STANDINGS 8

/* BestShifting and windows are worked out at size number @detailed, or at all if it is -1. */
void study_run(struct study *study, const struct setup *setup, const struct workload *workload,
	       int detailed);
void study_free(struct study *study);

/* @master, and then each comparator that is known. Returns their number. */
size_t study_standings(const struct study *study, const struct sizing *sizing,
		       const struct run *master, struct standing standings[MAX_STANDINGS]);

/* Whether @master's experts saw every access with a cache of the whole size. */
bool study_is_exact(const struct study *study, const struct run *master);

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

/* An expert's name, or "master". */
const char *policy_name(const struct hierarchy *hierarchy, unsigned int policy);

/* The master's number among the policies. */
static inline unsigned int master_index(const struct hierarchy *hierarchy)
{
	return hierarchy->nr_policies - 1;
}

#endif
