/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The waiting that caches would save, in RAM and on an SSD, in each mode, and
 * what each costs. All run with the kernel's defaults, and with a clock.
 */
#ifndef SIM_SAVINGS_H
#define SIM_SAVINGS_H

#include "sim/setup.h"

/* The size to choose is the smallest that has this share of the best saving... */
#define SAVINGS_ENOUGH 0.9
/* ...provided that the best is this share of the waiting that its mode can shorten. */
#define SAVINGS_WORTHWHILE 0.05

#define MAX_SHORTER_LINES 3

struct ram_limits {
	uint64_t most_bytes;	/* --max-ram: nothing that takes more is chosen */
	uint64_t memory_bytes;	/* --memory, which sets the lines on an SSD; 0 for line_size auto */
};

struct candidate {
	uint64_t bytes;
	uint64_t ram_bytes;
	struct run run;

	/* The same cache with shorter lines, longest first. Those are never chosen. */
	size_t nr_shorter;
	struct candidate *shorter;

	/* Only in one of those. */
	uint64_t memory_option;	/* the create --memory that gives its lines */
	bool skipped;		/* it takes too much RAM to be simulated */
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
	struct ram_limits limits;
	struct run uncached;
	struct series series[NR_SERIES];
};

/* Half of this machine's memory, which the simulations under way share. */
uint64_t savings_spare_memory(void);

/* @setup has a clock, and the sizes in RAM. Both lists of sizes are ascending. */
void savings_find(struct savings *savings, const struct setup *setup,
		  const struct size_list *ssd_sizes, const struct workload *workload,
		  struct ram_limits limits);
void savings_free(struct savings *savings);

/* The microseconds of reads and writes together; below 0 if they wait longer. */
int64_t savings_us(const struct savings *savings, const struct candidate *candidate);

/* The same as a share of all the waiting without a cache. */
double savings_share(const struct savings *savings, const struct candidate *candidate);

/* A table for RAM, one for an SSD, and one for each size of SSD that could have shorter lines. */
void print_savings(const struct savings *savings);

/* A line for the choice of each mode on an SSD. */
void print_ssd_choices(const struct savings *savings);

/* The member "waiting". */
void json_savings(struct json *json, const struct savings *savings);

#endif
