/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Carries out the engine's plans one request at a time, as the module does, over
 * a simulated origin that is always idle. One thread uses one drive.
 */
#ifndef SIM_DRIVE_H
#define SIM_DRIVE_H

#include "engine/baseline.h"
#include "engine/engine.h"
#include "engine/fetch/plan.h"
#include "sim/workload/map.h"
#include "trace/trace.h"
#include "util/json.h"

/* What the target decides around the engine, and what the origin costs. */
struct drive_options {
	uint32_t read_around; /* for rf_around_set() */
	uint64_t scan_limit;  /* for rf_scan_set() */
	bool needs_blocks;    /* the user asked for one of those by name */
	bool has_baseline;    /* estimates LRU's misses, as the target does */
	double seek_ms;
	double block_ms;
};

/* The exact defaults: nothing is fetched but what is asked for, and nothing is declined. */
void drive_options_init(struct drive_options *options);

/* Changes what the kernel does otherwise by default. */
void drive_options_kernel(struct drive_options *options);

/* Turns off all but the origin's costs, for a comparator. */
void drive_options_plain(struct drive_options *options);

/* Whether the experts have all of the cache, and the real cache admits every miss. */
bool drive_options_are_plain(const struct drive_options *options);

void drive_option_cost(const struct cli_option *option, const char *text);
void drive_option_read_around(const struct cli_option *option, const char *text);
void drive_option_scan_limit(const struct cli_option *option, const char *text);

/* Rows for the option table of every command that simulates. */
#define DRIVE_OPTIONS(options)								\
	{ "read-around", "WIDTH", "on a miss, read this many aligned blocks: off (the "	\
	  "default), auto or a width", drive_option_read_around, (options) },		\
	{ "scan-limit", "BLOCKS", "decline a sequential run beyond this length: off (the " \
	  "default), auto or a length", drive_option_scan_limit, (options) },		\
	{ "seek-ms", "MS", "the origin's time for a read that does not follow the last (8)", \
	  drive_option_cost, &(options)->seek_ms },					\
	{ "block-ms", "MS", "the origin's time for each block (0.027)",			\
	  drive_option_cost, &(options)->block_ms }

/* The caller may zero these between requests. */
struct drive_counts {
	uint64_t refetches;
	uint64_t refetch_hits;
	uint64_t ahead_blocks;
	uint64_t ahead_hits;
	uint64_t scan_declined;
	uint64_t origin_reads;
	uint64_t origin_seeks;
	uint64_t origin_blocks;
	uint64_t stored_blocks;
	int64_t baseline_misses;
};

/* A plan, and the room that its cells have. */
struct drive_plan {
	struct rf_plan plan;
	struct rf_cell *cells;
	size_t room;
};

struct drive {
	struct rf_engine *engine;
	struct drive_options options;
	struct drive_counts counts;

	/* Set by the caller. @observe is told of each access, in order. */
	void (*observe)(void *context, const struct trace_request *request,
			const struct rf_outcome *outcome);
	void *context;
	const struct map *object_sizes; /* NULL for blocks */

	/* Private. */
	struct rf_planner planner;
	struct rf_plan_driver driver;
	const struct trace_request *request; /* the one that is being planned */
	bool switched;			     /* it has changed the governor */
	struct drive_plan plan, wide_plan;
	struct rf_baseline *baseline; /* or NULL */
	unsigned int baseline_shift;
	uint64_t head;		/* the block after the last one read */
	bool *is_due;		/* by shard */
	unsigned int *due, nr_due;
	uint64_t *batch;
	size_t batch_length, batch_room;
};

/* The bytes of metadata that a drive for a checked @config stands for. */
uint64_t drive_metadata_bytes(const struct rf_config *config, const struct drive_options *options);

void drive_init(struct drive *drive, const struct rf_config *config,
		const struct rf_tuning *tuning, const struct drive_options *options);
void drive_free(struct drive *drive);

void drive_request(struct drive *drive, const struct trace_request *request);

double drive_read_ms(const struct drive_counts *counts, const struct drive_options *options);

/* Members for the JSON's "settings" and "master". */
void drive_options_json(struct json *json, const struct drive_options *options);
void drive_counts_json(struct json *json, const struct drive_counts *counts,
		       const struct drive_options *options);

#endif
