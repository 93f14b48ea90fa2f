// SPDX-License-Identifier: GPL-2.0-only
/* The table of experts, made from list.h. */

#include <linux/kernel.h>

#include "engine/experts/table.h"

#define RF_EXPERT(name) (&rf_##name##_expert)

const struct rf_expert_type *const rf_expert_types[] = {
#include "engine/experts/list.h"
};

const unsigned int rf_nr_expert_types = ARRAY_SIZE(rf_expert_types);
