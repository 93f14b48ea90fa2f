/* SPDX-License-Identifier: GPL-2.0-only */
/* The report's plots. All but "sizes" are of the study's first size. */
#ifndef REPORT_PLOTS_H
#define REPORT_PLOTS_H

#include "sim/study.h"

#define NR_PLOTS 8

/* A study with one pair of rates, and with windows and BestShifting at its first size. */
struct report {
	FILE *out;
	const struct study *study;
	const struct sizing *sizing;
	const struct run *master, *panel;

	/* Twenty colours cannot be told apart, so only the experts that matter get one. */
	unsigned int order[RF_MAX_EXPERTS];
	unsigned int nr_experts, nr_coloured;
	int lru;	/* its place on the panel, or -1 */
	const char *colour[RF_MAX_EXPERTS];
};

struct plot {
	const char *name;
	const char *caption;
	void (*draw)(const struct report *report);
	bool needs_clock;
};

extern const struct plot plots[NR_PLOTS];

void report_init(struct report *report, const struct study *study, FILE *out);

#endif
