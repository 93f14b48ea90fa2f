/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/kernel.h>, for user space. */
#ifndef RF_STANDIN_KERNEL_H
#define RF_STANDIN_KERNEL_H

#pragma GCC system_header
#include_next <linux/kernel.h>

#include <limits.h>
#include <linux/compiler.h>
#include <linux/container_of.h>
#include <linux/minmax.h>
#include <stdio.h>

#define U8_MAX 0xffU
#define U16_MAX 0xffffU
#define U32_MAX 0xffffffffU
#define U64_MAX (~0ULL)
#define S32_MAX 0x7fffffff
#define S64_MAX 0x7fffffffffffffffLL

#define sizeof_field(type, member) sizeof(((type *)0)->member)

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif
#ifndef DIV_ROUND_UP
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))
#endif

#endif
