/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The links in /dev/disk of an origin. Some name a device by what it holds, such
 * as by-uuid, and the cached device holds the same. udev gives those to the
 * cached device alone, and the origin gets them under HIDDEN_DIRECTORY instead.
 */
#ifndef BOOT_LINKS_H
#define BOOT_LINKS_H

#include <stdbool.h>

/* Every hidden device is here under its kernel name too, for LVM's filter to match. */
#define HIDDEN_DIRECTORY "/dev/disk/refetch-origin/"
#define PV_LINK_PREFIX "/dev/disk/by-id/lvm-pv-uuid-"

/* Whether @link names a device by what that holds, or by its entry in a partition table. */
bool link_names_content(const char *link);
bool link_names_partition(const char *link);

/* Where a hidden origin has a @link that names its content. Free it. */
char *link_when_hidden(const char *link);

/* The path to the origin @spec of refetchtab, whether it is hidden or not. Free it. */
char *origin_path(const char *spec);

/* Whether udev has hidden the device at @path. */
bool origin_is_hidden(const char *path);

#endif
