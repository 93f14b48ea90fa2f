/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/ctype.h>, for user space. */
#ifndef RF_STANDIN_CTYPE_H
#define RF_STANDIN_CTYPE_H

#include <ctype.h>

#endif
