/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/blk_types.h>, for user space. */
#ifndef RF_STANDIN_BLK_TYPES_H
#define RF_STANDIN_BLK_TYPES_H

#include <linux/types.h>

typedef u64 sector_t;

#define SECTOR_SHIFT 9
#define SECTOR_SIZE (1 << SECTOR_SHIFT)

#endif
