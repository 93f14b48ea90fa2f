// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each CPU keeps the last few pages that it was given back. To allocate, clear
 * and free a page costs more than the copy that it is for.
 *
 * Each exchange is atomic on its own CPU, so nothing is locked.
 */

#include <linux/mm.h>
#include <linux/percpu.h>

#include "cache/io/bounce.h"

#define KEPT_PAGES 16

static DEFINE_PER_CPU(struct page *, kept[KEPT_PAGES]);

struct page *rf_bounce_get(gfp_t gfp)
{
	unsigned int i;

	for (i = 0; i < KEPT_PAGES; i++) {
		struct page *page = this_cpu_read(kept[i]) ? this_cpu_xchg(kept[i], NULL) : NULL;

		if (page)
			return page;
	}
	return alloc_page(gfp);
}

void rf_bounce_put(struct page *page)
{
	unsigned int i;

	/* A page that the staging pool or another request still reads must not be used again. */
	for (i = 0; i < KEPT_PAGES && page_ref_count(page) == 1; i++)
		if (!this_cpu_read(kept[i]) && !this_cpu_cmpxchg(kept[i], NULL, page))
			return;
	put_page(page);
}

void rf_bounce_exit(void)
{
	unsigned int cpu, i;

	for_each_possible_cpu(cpu)
		for (i = 0; i < KEPT_PAGES; i++)
			if (per_cpu(kept[i], cpu))
				__free_page(per_cpu(kept[i], cpu));
}
