/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Taylor series prediction (Yang, Zhang and Zhang): K = F / (S * dT), where dT
 * is the time between now and the predicted next access, and at least 1. It
 * grows again once that time has passed, or an overdue entry would never leave.
 *
 * Keys change with time, so the victim is the smallest of a sample. Each
 * policy supplies its prediction.
 */
#ifndef RF_EXPERTS_TAYLOR_H
#define RF_EXPERTS_TAYLOR_H

#include "engine/expert.h"

/* Objects exist only in the simulator, which can afford a larger sample. */
#define RF_TAYLOR_BLOCK_SAMPLE 16
#define RF_TAYLOR_OBJECT_SAMPLE 64

/*
 * How long after this access the next is due. @gap is the time since the last
 * one; @earlier_gap is the gap before that, or 0 if there was none.
 */
typedef u32 rf_predict_fn(u32 gap, u32 earlier_gap);

struct rf_taylor {
	struct rf_expert expert;
	void *histories;	    /* of the held entries, without gaps */
	struct rf_column positions; /* by entry */
	u32 count;
};

void rf_taylor_touch(struct rf_expert *expert, rf_entry_t entry, rf_predict_fn *predict);

void rf_taylor_layout(struct rf_expert *expert, struct rf_arena *arena);
void rf_taylor_insert(struct rf_expert *expert, rf_entry_t entry);
rf_entry_t rf_taylor_evict(struct rf_expert *expert);
void rf_taylor_remove(struct rf_expert *expert, rf_entry_t entry);
u64 rf_taylor_worth(struct rf_expert *expert, rf_entry_t entry);

/* All of a struct rf_expert_type but its name, summary and touch. */
#define RF_TAYLOR_OPERATIONS			\
	.size = sizeof(struct rf_taylor),	\
	.layout = rf_taylor_layout,		\
	.insert = rf_taylor_insert,		\
	.evict = rf_taylor_evict,		\
	.remove = rf_taylor_remove,		\
	.worth = rf_taylor_worth

#endif
