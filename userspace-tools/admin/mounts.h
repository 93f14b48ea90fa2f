/* SPDX-License-Identifier: GPL-2.0-only */
/* Which devices a directory's file system lies on. */
#ifndef ADMIN_MOUNTS_H
#define ADMIN_MOUNTS_H

#include <stdbool.h>
#include <sys/types.h>

/* Whether @directory is on @device, directly or through any layers. */
bool device_holds(dev_t device, const char *directory);

#endif
