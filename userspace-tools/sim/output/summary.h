/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tables and the report say alike about a study. */
#ifndef SIM_SUMMARY_H
#define SIM_SUMMARY_H

#include "sim/study/study.h"

/* These return a line for people, which the caller frees. */
char *describe_workload(const struct workload *workload);
char *describe_cache(const struct study *study, const struct sizing *sizing,
		     const struct run *master);
char *describe_master(const struct run *master);

/* The disk, the mode and the pace; NULL without a clock. */
char *describe_clock(const struct drive_options *options);

/* What sets the master's experts apart from the comparators, or NULL if nothing does. */
char *describe_sampling(const struct study *study, const struct run *master);

static inline double hit_ratio(uint64_t misses, uint64_t accesses)
{
	return ratio(accesses - misses, accesses);
}

/* One figure of a run with a clock, beside LRU's. */
struct timing {
	const char *label;
	struct short_text master, lru;
	struct short_text against; /* the first over the second */
};

#define NR_TIMINGS 6

void compare_timings(const struct run *master, const struct run *lru,
		     struct timing timings[NR_TIMINGS]);

/* 250 us, 9.63 ms or 12.50 s. */
struct short_text format_wait(uint64_t us);

/* Fills @order with the indices of @run's experts, fewest misses first. */
void rank_experts(const struct run *run, unsigned int order[RF_MAX_EXPERTS]);

#endif
