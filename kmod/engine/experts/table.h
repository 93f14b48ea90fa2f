/* SPDX-License-Identifier: GPL-2.0-only */
/* The list of experts. NAME stands for rf_NAME_expert, which NAME.c defines. */
#ifndef RF_EXPERTS_TABLE_H
#define RF_EXPERTS_TABLE_H

#include "engine/expert.h"

/* The first RF_PAPER_EXPERTS are the refetching paper's, so add at the end. */
#define RF_EACH_EXPERT(X)	\
	X(rand)			\
	X(fifo)			\
	X(lifo)			\
	X(lru)			\
	X(mru)			\
	X(lfu)			\
	X(mfu)			\
	X(size)			\
	X(gds)			\
	X(gdsf)			\
	X(lfuda)		\
	X(gdstar)		\
	X(tsp)			\
	X(tsp1)			\
	X(lru2)			\
	X(arc)			\
	X(s3fifo)		\
	X(sieve)		\
	X(lirs)			\
	X(tinylfu)		\
	/* end of the list */

#define RF_DECLARE_EXPERT(name) extern const struct rf_expert_type rf_##name##_expert;
RF_EACH_EXPERT(RF_DECLARE_EXPERT)

#endif
