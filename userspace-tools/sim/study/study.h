/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The runs of a setup: at each size, a run for each pair of rates, and the
 * comparators. Those always have the whole size, one shard and no read-around.
 */
#ifndef SIM_STUDY_H
#define SIM_STUDY_H

#include "sim/study/setup.h"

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

#endif
