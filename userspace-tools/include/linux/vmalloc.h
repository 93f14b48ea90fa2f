/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/vmalloc.h>, for user space. */
#ifndef RF_STANDIN_VMALLOC_H
#define RF_STANDIN_VMALLOC_H

#include <stddef.h>
#include <stdlib.h>
#include <sys/mman.h>

#define array_size(count, size) ((size_t)(count) * (size))

/* Huge pages spare many TLB misses, but would fill in a vast, sparsely used table. */
#define RF_HUGE_PAGE (2UL << 20)
#define RF_HUGE_LIMIT (256UL << 20)

/* Aligned like the kernel's, and untouched until it is used. */
static inline void *vzalloc(size_t bytes)
{
	char *raw = calloc(1, bytes + 64);
	char *start;

	if (!raw)
		return NULL;
	if (bytes > 2 * RF_HUGE_PAGE && bytes < RF_HUGE_LIMIT)
		madvise(raw - (size_t)raw % 4096, bytes, MADV_HUGEPAGE);
	start = raw + 64 - (size_t)raw % 64;
	start[-1] = (char)(start - raw);
	return start;
}

static inline void vfree(void *memory)
{
	char *start = memory;

	if (start)
		free(start - start[-1]);
}

#endif
