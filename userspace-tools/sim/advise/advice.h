/* SPDX-License-Identifier: GPL-2.0-only */
/* What RAM caches of several sizes would do with the kernel's defaults, and which to choose. */
#ifndef SIM_ADVICE_H
#define SIM_ADVICE_H

#include "sim/study/setup.h"

/* The recommended size is the smallest that has this share of the best saving... */
#define ADVICE_ENOUGH 0.9
/* ...provided that the best saves this share of the origin's read time. */
#define ADVICE_WORTHWHILE 0.05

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
	bool has_seeks;
	struct drive_counts uncached;
	size_t nr_offers;
	struct offer *offers;		/* smallest first */
	const struct offer *choice;	/* NULL if no cache is worth its memory */
};

/* Without sizes in @setup, gives it some. Only those up to @most_bytes are recommended. */
void advice_prepare(struct advice *advice, struct setup *setup, const struct workload *workload,
		    uint64_t most_bytes);
void advice_free(struct advice *advice);

/* The share of the origin's read time that @run saves; below 0 if it costs more. */
double advice_saving(const struct advice *advice, const struct run *run);

/* How many fewer bytes the origin reads under @run; below 0 if it reads more. */
int64_t advice_bytes_saved(const struct advice *advice, const struct run *run);

#endif
