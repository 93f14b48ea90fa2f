/* SPDX-License-Identifier: GPL-2.0-only */
/* The results of two caches in a row, on standard output. */
#ifndef SIM_PAIRS_H
#define SIM_PAIRS_H

#include "sim/study/hierarchy.h"

void print_hierarchy_table(const struct hierarchy *hierarchy);
void print_hierarchy_csv(const struct hierarchy *hierarchy);
void print_hierarchy_json(const struct hierarchy *hierarchy);

#endif
