/* SPDX-License-Identifier: GPL-2.0-only */
/* Where sysfs is. $REFETCH_SYSFS names a copy, which says nothing of the running kernel. */
#ifndef ADMIN_SYSFS_H
#define ADMIN_SYSFS_H

#include <stdbool.h>
#include <stdlib.h>

static inline const char *sysfs_root(void)
{
	return getenv("REFETCH_SYSFS") ?: "/sys";
}

static inline bool sysfs_is_live(void)
{
	return !getenv("REFETCH_SYSFS");
}

#endif
