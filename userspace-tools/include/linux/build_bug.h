/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/build_bug.h>, for user space. */
#ifndef RF_STANDIN_BUILD_BUG_H
#define RF_STANDIN_BUILD_BUG_H

#define BUILD_BUG_ON_INVALID(expression) ((void)(0 && (expression)))

#endif
