/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/sort.h>, for user space. */
#ifndef RF_STANDIN_SORT_H
#define RF_STANDIN_SORT_H

#include <stdlib.h>

#define sort(base, count, size, compare, exchange) qsort(base, count, size, compare)

#endif
