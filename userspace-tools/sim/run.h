/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One simulated cache over one workload. A struct cache_spec has the cache's settings
 * and size, and a struct run has what became of it. Runs share nothing that changes,
 * so they may be parallel.
 */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "sim/drive/drive.h"
#include "sim/workload.h"

/* All that decides what a cache does. */
struct cache_spec {
	struct rf_config config;
	struct rf_tuning tuning;
	struct drive_options drive;
};

/* What a cache in the kernel does unless it is told otherwise. */
void cache_preset_kernel(struct cache_spec *cache);

/* The refetching paper's experts, constants and rules. */
void cache_preset_paper(struct cache_spec *cache);

/*
 * Gives @cache a size of @bytes, out of which its metadata comes if @charged.
 * Returns NULL, or the reason why no such cache can be simulated.
 */
const char *cache_try_size(struct cache_spec *cache, const struct workload *workload,
			   uint64_t bytes, bool charged);

/* The same, but ends the program with the reason. */
void cache_set_size(struct cache_spec *cache, const struct workload *workload, uint64_t bytes,
		    bool charged);

/* The memory that a sized @cache takes apart from its data. */
uint64_t cache_metadata_bytes(const struct cache_spec *cache);

/* Leaves @cache one shard, virtual caches of its own size, and no read but a miss. */
void cache_make_exact(struct cache_spec *cache);

/* Whether the experts of a sized @cache fare as they do in an exact one. */
bool cache_is_exact(const struct cache_spec *cache);

/* An exact cache under @expert alone. */
void cache_make_fixed(struct cache_spec *cache, const struct rf_expert_type *expert);

/* A plain LRU cache that has all of @bytes for data. */
void cache_make_lru(struct cache_spec *cache, const struct workload *workload, uint64_t bytes);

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

/* What the cache wrote to its store. */
static inline uint64_t run_written_bytes(const struct run *run)
{
	return run->counts.stored_blocks * TRACE_BLOCK_SIZE;
}

static inline double fixed_to_double(uint64_t fraction)
{
	return (double)fraction / RF_ONE;
}

#endif
