/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/cache.h>, for user space. */
#ifndef RF_STANDIN_CACHE_H
#define RF_STANDIN_CACHE_H

#include <linux/compiler.h>

#define ____cacheline_aligned_in_smp __aligned(64)

#endif
