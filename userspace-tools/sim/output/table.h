/* SPDX-License-Identifier: GPL-2.0-only */
/* A study on standard output, for people to read. */
#ifndef SIM_TABLE_H
#define SIM_TABLE_H

#include "sim/study/study.h"

void print_study_table(const struct study *study);

/* The trace's name and counts. */
void print_workload(const struct workload *workload);

#endif
