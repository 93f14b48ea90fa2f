/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/stdarg.h>, for user space. */
#ifndef RF_STANDIN_STDARG_H
#define RF_STANDIN_STDARG_H

#include <stdarg.h>

#endif
