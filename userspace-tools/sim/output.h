/* SPDX-License-Identifier: GPL-2.0-only */
/* A study on standard output, in three forms. */
#ifndef SIM_OUTPUT_H
#define SIM_OUTPUT_H

#include "sim/study.h"

void print_study_table(const struct study *study);
void print_study_csv(const struct study *study);

/* One object, or an array of them if there are several runs. */
void print_study_json(const struct study *study);

/* The trace's name and counts: lines for people, or members of an object. */
void print_workload(const struct workload *workload);
void json_workload(struct json *json, const struct workload *workload);

/* The members "misses", "hit_ratio" and "byte_hit_ratio". */
void json_misses(struct json *json, struct tally misses, struct tally accesses);

/* These return a line for people, which the caller frees. */
char *describe_workload(const struct workload *workload);
char *describe_cache(const struct study *study, const struct sizing *sizing,
		     const struct run *master);
char *describe_master(const struct run *master);

/* What sets the master's experts apart from the comparators, or NULL if nothing does. */
char *describe_sampling(const struct study *study, const struct run *master);

static inline double hit_ratio(uint64_t misses, uint64_t accesses)
{
	return ratio(accesses - misses, accesses);
}

/* Fills @order with the indices of @run's experts, fewest misses first. */
void rank_experts(const struct run *run, unsigned int order[RF_MAX_EXPERTS]);

#endif
