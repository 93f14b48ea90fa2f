/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/sched.h>, for user space. */
#ifndef RF_STANDIN_SCHED_H
#define RF_STANDIN_SCHED_H

#pragma GCC system_header
#include_next <linux/sched.h>

static inline void cond_resched(void)
{
}

#endif
