/* SPDX-License-Identifier: GPL-2.0-only */
/* The waiting that caches would save, for people and as JSON. */
#ifndef SIM_SAVINGS_OUTPUT_H
#define SIM_SAVINGS_OUTPUT_H

#include "sim/advise/savings.h"

/* A table for RAM, one for an SSD, and one for each size of SSD that could have shorter lines. */
void print_savings(const struct savings *savings);

/* A line for the choice of each mode on an SSD. */
void print_ssd_choices(const struct savings *savings);

/* The member "waiting". */
void json_savings(struct json *json, const struct savings *savings);

#endif
