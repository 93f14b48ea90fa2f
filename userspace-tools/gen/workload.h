/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * gen/ makes synthetic traces. A workload yields one request at a time, and keeps
 * only a few counters, whatever its length. gen.c is the command. The same settings
 * always give the same requests.
 */
#ifndef GEN_WORKLOAD_H
#define GEN_WORKLOAD_H

#include <stdint.h>

#include "base/random.h"
#include "trace/trace.h"

/* Draws ranks from 0 to count - 1, rank k in proportion to 1 / (k + 1)^skew. */
struct zipf {
	double count, skew;
	double low, high;	/* the range of areas to draw from */
};

void zipf_init(struct zipf *zipf, uint64_t count, double skew);
uint64_t zipf_draw(const struct zipf *zipf, struct rf_random *random);

#define WORKLOAD_MAX_ITEMS UINT32_MAX

enum workload_kind {
	WORKLOAD_ZIPF,
	WORKLOAD_LOOP,
	WORKLOAD_SCAN,
	WORKLOAD_PHASES,
	WORKLOAD_PROXY,
};

/* An item is an object, or an aligned run of @request_blocks blocks. */
struct workload_settings {
	enum workload_kind kind;
	uint64_t requests, items, request_blocks, phases, seed;
	double skew;
	double writes, hot;	/* shares of the requests */
	uint64_t min_size, max_size;
	double tail;		/* the shape of the Pareto distribution of sizes */
};

struct workload {
	struct workload_settings settings;
	struct zipf zipf;
	uint64_t stride;	/* scatters ranks over the items */
	struct rf_random random, write_random;
	uint64_t issued, looped, scanned, drifted;
};

void workload_init(struct workload *workload, const struct workload_settings *settings);

/* False after the last request. */
bool workload_next(struct workload *workload, struct trace_request *request);

#endif
