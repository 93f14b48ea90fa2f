/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The results of a study or a hierarchy. output.c has the tables for people, and the
 * phrases that the report shares with them. export.c has JSON and CSV.
 */
#ifndef SIM_OUTPUT_H
#define SIM_OUTPUT_H

#include "sim/study.h"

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

/* The trace's name and counts: on standard output, or as members of an object. */
void print_workload(const struct workload *workload);
void json_workload(struct json *json, const struct workload *workload);

/* These write to standard output. A study of several runs is an array in JSON. */
void print_study_table(const struct study *study);
void print_study_csv(const struct study *study);
void print_study_json(const struct study *study);
void print_hierarchy_table(const struct hierarchy *hierarchy);
void print_hierarchy_csv(const struct hierarchy *hierarchy);
void print_hierarchy_json(const struct hierarchy *hierarchy);

#endif
