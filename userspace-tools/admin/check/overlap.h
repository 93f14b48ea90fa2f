/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Refuses devices that have sectors in common, which the kernel cannot see once
 * they have different names. A path may lead to a block device or to a file.
 */
#ifndef ADMIN_CHECK_OVERLAP_H
#define ADMIN_CHECK_OVERLAP_H

#include <stdbool.h>
#include <sys/types.h>

/*
 * NULL, or "A and B overlap on C". Free it. It is also NULL if one reaches the
 * other through a running cache, as a cache that lies on another does.
 */
char *overlap_unless_stacked(const char *path, const char *other);

/* Each prints where the overlap is, and is false, if there is one. */
bool devices_are_apart(const char *origin, const char *store);

/* The users are running caches and mounts. Sectors may be shared if neither side writes. */
bool apart_from_users(const char *path, bool read_only);

/* The same for a device that is in use: what reaches its sectors through it is no obstacle. */
bool apart_from_other_users(const char *path, dev_t device, bool read_only);

/* All of the above, for a command that writes to an origin and to its cache device. */
bool may_write_both(const char *origin, const char *store);

#endif
