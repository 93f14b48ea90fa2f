/* SPDX-License-Identifier: GPL-2.0-only */
/* What caches of several sizes would do with the kernel's defaults, and which to choose. */
#ifndef SIM_ADVICE_H
#define SIM_ADVICE_H

#include "sim/advise/savings.h"

/* A cache in RAM without a clock, where each seek has one price. */
struct offer {
	uint64_t bytes;
	struct run busy;	/* on an origin that is never idle, so without refetches */
	struct run idle;	/* on one that has time for every refetch */
	struct run seekless;	/* if advice.has_seeks: on a busy one that has none */
	struct run lru;		/* a plain LRU cache that has all of the bytes for data */
};

struct advice {
	const struct setup *setup;
	const struct workload *workload;
	struct savings savings;
	bool has_seeks;
	struct drive_counts uncached;
	size_t nr_offers;
	struct offer *offers;		/* smallest first */
	const struct offer *choice;	/* of the size that saves waiting in RAM; or NULL */
};

/* @setup has a clock. Where it or @ssd_sizes has no sizes, it is given some. */
void advice_prepare(struct advice *advice, struct setup *setup, struct size_list *ssd_sizes,
		    const struct workload *workload, struct ram_limits limits);
void advice_free(struct advice *advice);

/* The share of the origin's read time that @run saves; below 0 if it costs more. */
double advice_saving(const struct advice *advice, const struct run *run);

/* How many fewer bytes the origin reads under @run; below 0 if it reads more. */
int64_t advice_bytes_saved(const struct advice *advice, const struct run *run);

#endif
