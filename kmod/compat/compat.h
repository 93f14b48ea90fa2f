/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between kernels. Each is found by asking the compiler, never
 * by version number: interfaces change within a stable series too.
 */
#ifndef RF_COMPAT_COMPAT_H
#define RF_COMPAT_COMPAT_H

#include <linux/blkdev.h>

/* Block devices were opened with file modes before they had modes of their own. */
#ifndef BLK_OPEN_WRITE
#define BLK_OPEN_READ FMODE_READ
#define BLK_OPEN_WRITE FMODE_WRITE
#endif

/*
 * Stable writes were a flag of the queue, to be set after the table is bound,
 * before they became one of its limits. A caller uses both; one does nothing.
 */
static inline void rf_limits_set_stable_writes(struct queue_limits *limits)
{
#ifdef BLK_FEAT_STABLE_WRITES
	limits->features |= BLK_FEAT_STABLE_WRITES;
#endif
}

static inline void rf_queue_set_stable_writes(struct request_queue *queue)
{
#ifndef BLK_FEAT_STABLE_WRITES
	blk_queue_flag_set(QUEUE_FLAG_STABLE_WRITES, queue);
#endif
}

#endif
