/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/bug.h>, for user space. */
#ifndef RF_STANDIN_BUG_H
#define RF_STANDIN_BUG_H

#include <linux/compiler.h>
#include <stdio.h>
#include <stdlib.h>

/* The kernel has to go on. A test or a simulation is better stopped than wrong. */
static inline bool rf_abort_if(bool broken, const char *file, int line, const char *condition)
{
	if (likely(!broken))
		return false;
	fprintf(stderr, "%s:%d: internal error: %s\n", file, line, condition);
	abort();
}

#define WARN_ON_ONCE(condition) rf_abort_if(condition, __FILE__, __LINE__, #condition)

#endif
