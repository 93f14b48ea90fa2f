// SPDX-License-Identifier: GPL-2.0-only
/* The table of experts, made from the list in table.h. */

#include <linux/kernel.h>

#include "engine/experts/table.h"

#define ADDRESS_OF(name) (&rf_##name##_expert),

const struct rf_expert_type *const rf_expert_types[] = { RF_EACH_EXPERT(ADDRESS_OF) };
const unsigned int rf_nr_expert_types = ARRAY_SIZE(rf_expert_types);
