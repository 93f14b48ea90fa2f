/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/compiler.h>, for user space. */
#ifndef RF_STANDIN_COMPILER_H
#define RF_STANDIN_COMPILER_H

#include <linux/types.h>
#include <sys/cdefs.h>

#define __force
#define __packed __attribute__((packed))
#define __printf(string, first) __attribute__((format(printf, string, first)))
#define __aligned(bytes) __attribute__((aligned(bytes)))
#define fallthrough __attribute__((fallthrough))

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define noinline __attribute__((__noinline__))

#define READ_ONCE(x) (*(const volatile __typeof__(x) *)&(x))
#define WRITE_ONCE(x, value) (*(volatile __typeof__(x) *)&(x) = (value))

#endif
