/* SPDX-License-Identifier: GPL-2.0-only */
/* What to simulate, as the command line gives it. */
#ifndef SIM_PLAN_H
#define SIM_PLAN_H

#include "sim/run.h"
#include "util/units.h"

#define PLAN_MAX_VALUES 64
#define PLAN_DEFAULT_PERCENT 10

struct size_list {
	size_t count;
	struct size values[PLAN_MAX_VALUES];
	bool in_blocks;		/* from --cache-blocks */
};

struct rate_list {
	size_t count;		/* 0: the one in the tuning */
	uint64_t values[PLAN_MAX_VALUES];
};

struct plan {
	struct workload_options workload;
	struct cache_spec cache;	/* but for its size */
	struct size_list sizes;
	struct rate_list betas, alphas;
	bool charge_metadata;
	bool no_optimal;
	bool best_fixed;		/* even if it takes a run of its own */
	uint64_t segments;		/* BestShifting up to this K */
	uint64_t windows;
	uint64_t jobs;
	/* Private. */
	const char *pin;
	void (*preset)(struct cache_spec *cache);
};

/* The exact defaults. */
void plan_init(struct plan *plan);

/* What a cache in the kernel does unless it is told otherwise. */
void cache_preset_kernel(struct cache_spec *cache);

/*
 * Parses the options that sim and report share, and the command's @own, over
 * the defaults in @plan. Returns the trace's path.
 */
const char *plan_parse(struct plan *plan, int argc, char **argv, const struct cli_option *own);

/* Loads the trace at @path, and ends the program if @plan does not suit it. */
void plan_load_trace(const struct plan *plan, const char *path, struct workload *workload);

/* Option parsers: sizes for a struct size_list, and the warm-up for a struct workload_options. */
void plan_option_sizes(const struct cli_option *option, const char *text);
void plan_option_warmup(const struct cli_option *option, const char *text);

/* Adds a size to @plan, unless it is there already or cannot be simulated. */
void plan_offer_size(struct plan *plan, const struct workload *workload, struct size size);

/* @size in bytes, rounded down to whole blocks for a trace of blocks. */
uint64_t plan_resolve_size(struct size size, const struct workload *workload);

#endif
