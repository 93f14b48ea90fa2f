/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/time64.h>, for user space. */
#ifndef RF_STANDIN_TIME64_H
#define RF_STANDIN_TIME64_H

#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000L

#endif
