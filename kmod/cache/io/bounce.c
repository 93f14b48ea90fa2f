// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each CPU keeps the last few pages that it was given back. To allocate, clear
 * and free a page costs more than the copy that it is for.
 */

#include <linux/mm.h>
#include <linux/percpu.h>

#include "cache/io/bounce.h"

/* A plug holds this many requests back, and they then end together. */
#define KEPT_PAGES 32

struct kept {
	unsigned int count;
	struct page *pages[KEPT_PAGES];
};

/* Used with interrupts off. */
static DEFINE_PER_CPU(struct kept, kept);

struct page *rf_bounce_get(gfp_t gfp)
{
	struct page *page = NULL;
	unsigned long flags;
	struct kept *own;

	local_irq_save(flags);
	own = this_cpu_ptr(&kept);
	if (own->count)
		page = own->pages[--own->count];
	local_irq_restore(flags);
	return page ?: alloc_page(gfp);
}

static bool keep(struct page *page)
{
	unsigned long flags;
	struct kept *own;
	bool has_room;

	local_irq_save(flags);
	own = this_cpu_ptr(&kept);
	has_room = own->count < KEPT_PAGES;
	if (has_room)
		own->pages[own->count++] = page;
	local_irq_restore(flags);
	return has_room;
}

void rf_bounce_put(struct page *page)
{
	/* A page that the staging pool or another request still reads must not be used again. */
	if (page_ref_count(page) > 1 || !keep(page))
		put_page(page);
}

void rf_bounce_exit(void)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct kept *own = per_cpu_ptr(&kept, cpu);

		while (own->count)
			__free_page(own->pages[--own->count]);
	}
}
