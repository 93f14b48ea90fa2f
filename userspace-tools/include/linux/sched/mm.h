/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/sched/mm.h>, for user space. */
#ifndef RF_STANDIN_SCHED_MM_H
#define RF_STANDIN_SCHED_MM_H

#include <linux/sched.h>

static inline unsigned int memalloc_noio_save(void)
{
	return 0;
}

static inline void memalloc_noio_restore(unsigned int flags)
{
}

#endif
