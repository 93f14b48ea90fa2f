/* SPDX-License-Identifier: GPL-2.0-only */
/* What to simulate, as the command line gives it. */
#ifndef SIM_SETUP_H
#define SIM_SETUP_H

#include "sim/run.h"
#include "util/units.h"

#define SETUP_MAX_VALUES 64
#define SETUP_DEFAULT_PERCENT 10

struct size_list {
	size_t count;
	struct size values[SETUP_MAX_VALUES];
	bool in_blocks;		/* from --cache-blocks */
};

struct rate_list {
	size_t count;		/* 0: the one in the tuning */
	uint64_t values[SETUP_MAX_VALUES];
};

struct setup {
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
	struct trace_writer *origin_log; /* for the first master, or NULL */
	/* Private. */
	const char *pin;
	void (*preset)(struct cache_spec *cache);
};

/* The exact defaults. */
void setup_init(struct setup *setup);

/*
 * Parses the options that sim and report share, and the command's @own, over
 * the defaults in @setup. Returns the trace's path.
 */
const char *setup_parse(struct setup *setup, int argc, char **argv, const struct cli_option *own);

/* Ends the program if @output, which @option names, is the trace at @path. */
void setup_protect_trace(const char *path, const char *output, const char *option);

/*
 * Loads the trace at @path, and ends the program if @setup does not suit it.
 * A trace without times makes a clock unpaced.
 */
void setup_load_trace(struct setup *setup, const char *path, struct workload *workload);

/* Option parsers: sizes for a struct size_list, and the warm-up for a struct workload_options. */
void setup_option_sizes(const struct cli_option *option, const char *text);
void setup_option_warmup(const struct cli_option *option, const char *text);

/* Adds a size to @setup, unless it is there already or cannot be simulated. */
void setup_offer_size(struct setup *setup, const struct workload *workload, struct size size);

/* @size in bytes, rounded down to whole blocks for a trace of blocks. */
uint64_t setup_resolve_size(struct size size, const struct workload *workload);

#endif
