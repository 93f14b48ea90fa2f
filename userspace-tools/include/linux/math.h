/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/math.h>, for user space. */
#ifndef RF_STANDIN_MATH_H
#define RF_STANDIN_MATH_H

/* @unit is a power of two. */
#define round_down(x, unit) ((x) & ~(__typeof__(x))((unit) - 1))
#define round_up(x, unit) round_down((x) + (unit) - 1, unit)

#endif
