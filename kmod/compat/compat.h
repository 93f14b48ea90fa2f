/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between kernels. Each is found by asking the compiler, never
 * by version number: interfaces change within a stable series too.
 */
#ifndef RF_COMPAT_COMPAT_H
#define RF_COMPAT_COMPAT_H

#include <linux/blkdev.h>

/* Block devices were opened with file modes before they had modes of their own. */
#ifndef BLK_OPEN_WRITE
#define BLK_OPEN_READ FMODE_READ
#define BLK_OPEN_WRITE FMODE_WRITE
#endif

#endif
