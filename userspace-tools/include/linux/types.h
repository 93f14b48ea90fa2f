/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/types.h>, for user space. */
#ifndef RF_STANDIN_TYPES_H
#define RF_STANDIN_TYPES_H

/* System headers include this name too, and must get what they expect. */
#pragma GCC system_header
#include_next <linux/types.h>

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s8 s8;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#endif
