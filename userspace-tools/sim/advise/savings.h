/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The waiting that caches would save, in RAM and on an SSD, in each mode, and
 * what each costs. All run with the kernel's defaults, and with a clock.
 */
#ifndef SIM_SAVINGS_H
#define SIM_SAVINGS_H

#include "sim/study/setup.h"

/* The size to choose is the smallest that has this share of the best saving... */
#define SAVINGS_ENOUGH 0.9
/* ...provided that the best is this share of the waiting that its mode can shorten. */
#define SAVINGS_WORTHWHILE 0.05

struct candidate {
	uint64_t bytes;
	uint64_t ram_bytes;
	struct run run;
};

/* One kind of store in one mode, at each size. */
struct series {
	enum rf_store_kind store;
	enum rf_mode mode;
	size_t count;
	struct candidate *candidates;	/* smallest first */
	const struct candidate *choice;	/* NULL if none is worth its cost */
};

enum {
	RAM_WRITETHROUGH, RAM_WRITEAROUND, SSD_WRITETHROUGH, SSD_WRITEAROUND, SSD_WRITEBACK,
	NR_SERIES
};

struct savings {
	struct run uncached;
	struct series series[NR_SERIES];
};

/*
 * @setup has a clock, and the sizes in RAM. Both lists of sizes are ascending.
 * Nothing that takes more than @most_ram_bytes is chosen.
 */
void savings_find(struct savings *savings, const struct setup *setup,
		  const struct size_list *ssd_sizes, const struct workload *workload,
		  uint64_t most_ram_bytes);
void savings_free(struct savings *savings);

/* The microseconds of reads and writes together; below 0 if they wait longer. */
int64_t savings_us(const struct savings *savings, const struct candidate *candidate);

/* The same as a share of all the waiting without a cache. */
double savings_share(const struct savings *savings, const struct candidate *candidate);

/* At the trace's own pace; NAN if it has no times. */
double candidate_bytes_a_day(const struct candidate *candidate);

#endif
