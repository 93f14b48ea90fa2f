/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/slab.h>, for user space. */
#ifndef RF_STANDIN_SLAB_H
#define RF_STANDIN_SLAB_H

#include <stdlib.h>

#define GFP_KERNEL 1
#define __GFP_NOWARN 2

static inline void *kvmalloc_array(size_t count, size_t size, int flags)
{
	return reallocarray(NULL, count, size);
}

#define kvfree free

#endif
