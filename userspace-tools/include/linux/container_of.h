/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/container_of.h>, for user space. */
#ifndef RF_STANDIN_CONTAINER_OF_H
#define RF_STANDIN_CONTAINER_OF_H

#include <stddef.h>

#define container_of(pointer, type, member) \
	((type *)(void *)((char *)(pointer) - offsetof(type, member)))

#endif
