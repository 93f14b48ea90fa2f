/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/minmax.h>, for user space. */
#ifndef RF_STANDIN_MINMAX_H
#define RF_STANDIN_MINMAX_H

#define RF_PICK(a, op, b, x, y) ({ __auto_type x = (a); __auto_type y = (b); x op y ? x : y; })
#define RF_PASTE(name, n) name##n
#define RF_UNIQUE(name, n) RF_PASTE(name, n)
#define RF_PICK_ONCE(a, op, b) \
	RF_PICK(a, op, b, RF_UNIQUE(left, __COUNTER__), RF_UNIQUE(right, __COUNTER__))

#define min(a, b) RF_PICK_ONCE(a, <, b)
#define max(a, b) RF_PICK_ONCE(a, >, b)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)

#define swap(a, b)                          \
	do {                                \
		__auto_type swapped = (a);  \
		(a) = (b);                  \
		(b) = swapped;              \
	} while (0)

#endif
