/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/string.h>, for user space. */
#ifndef RF_STANDIN_STRING_H
#define RF_STANDIN_STRING_H

#include <string.h>

#endif
