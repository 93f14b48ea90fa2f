/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the experts of list.h. */
#ifndef RF_EXPERTS_TABLE_H
#define RF_EXPERTS_TABLE_H

#include "engine/expert.h"

/* One declaration, which the table itself closes after the list's last comma. */
#define RF_EXPERT(name) rf_##name##_expert
extern const struct rf_expert_type
#include "engine/experts/list.h"
*const rf_expert_types[];
#undef RF_EXPERT

#endif
