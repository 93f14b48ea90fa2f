/* SPDX-License-Identifier: GPL-2.0-only */
/* One cache over one workload. Runs share nothing that changes, so they may be parallel. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "sim/run/spec.h"

/* A stretch of the counted accesses. */
struct window {
	uint64_t accesses;
	uint64_t misses;
	uint64_t expert_misses[RF_MAX_EXPERTS];
	uint64_t governed[RF_MAX_EXPERTS];	/* accesses under each governor */
	uint64_t read_wait_us, write_wait_us;	/* of the requests that begin in it */
	double weight[RF_MAX_EXPERTS];		/* at its end */
};

struct run {
	/* The question. */
	struct cache_spec cache;
	unsigned int segments;		/* BestShifting up to this K; 0 for none */
	unsigned int nr_windows;	/* 0 for none; lowered to the number of accesses */
	struct workload *next_level;	/* if set, its spool is given the misses */
	struct trace_writer *origin_log; /* if set, it is given the origin's requests */

	/* The answer, after the warm-up. */
	struct tally misses;
	uint64_t write_misses;
	uint64_t skipped;
	uint64_t switches;
	struct drive_counts counts;
	uint64_t metadata_bytes;
	unsigned int shards;
	struct rf_report report;	/* at the end */
	struct window *windows;

	/* Over the accesses that the leader saw. */
	struct tally leader;
	struct tally experts[RF_MAX_EXPERTS];
	uint64_t governed[RF_MAX_EXPERTS];
	struct tally all_vc;
	uint64_t *shifting;		/* element K - 1 is BestShifting(K) */
};

void run_simulate(struct run *run, const struct workload *workload);
void run_free(struct run *run);

/* The expert with the fewest misses; the first on a tie. */
unsigned int run_best_fixed(const struct run *run);

/* The expert that governed for most of @window. */
unsigned int window_governor(const struct window *window);

static inline const char *run_expert_name(const struct run *run, unsigned int index)
{
	return run->cache.config.experts[index]->name;
}

static inline double fixed_to_double(uint64_t fraction)
{
	return (double)fraction / RF_ONE;
}

#endif
