/* SPDX-License-Identifier: GPL-2.0-only */
/* Pages for data on its way between two devices. They hold anything at first. */
#ifndef RF_CACHE_IO_BOUNCE_H
#define RF_CACHE_IO_BOUNCE_H

#include <linux/gfp.h>

/* NULL if memory is short. */
struct page *rf_bounce_get(gfp_t gfp);

/* Any context. Gives up one reference, of which the staging pool may have another. */
void rf_bounce_put(struct page *page);

void rf_bounce_exit(void);

#endif
