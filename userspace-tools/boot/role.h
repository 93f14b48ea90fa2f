/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a block device is to the caches of this machine. udev asks this about
 * every device, so nothing here opens one exclusively, or writes.
 */
#ifndef BOOT_ROLE_H
#define BOOT_ROLE_H

#include <glob.h>
#include <stdbool.h>
#include <uuid.h>

#include "admin/live/cache.h"

struct subject {
	const char *path;
	dev_t number;	    /* 0 for an image */
	char directory[64]; /* in sysfs */
	char **links;	    /* that udev is about to give it; NULL ends them */
};

/* Dies unless @path exists. */
void subject_init(struct subject *subject, const char *path, char **links);

/* The files that match @pattern under the device's sysfs directory. Call globfree(). */
glob_t subject_files(const struct subject *subject, const char *pattern);

/* Whether the device is a cached device; the second also takes a partition of one. */
bool role_is_cached(const struct subject *subject, struct cache *cache);
bool role_is_in_cached(const struct subject *subject, struct cache *cache);

/* Whether it has the superblock of a cache device, even a damaged one. */
bool role_is_cache_device(const struct subject *subject, uuid_t uuid);

/* Whether a line of the refetchtab at @tab_path names it as the origin. */
bool role_is_listed(const struct subject *subject, const char *tab_path);

/* The same, but a line that the initramfs starts does not count. */
bool role_is_listed_late(const struct subject *subject, const char *tab_path);

/* Whether a cached device is built on it, as origin or as cache device. */
bool role_is_under_cache(const struct subject *subject);

/* Whether it, or a partition of it, is mounted or has some other device built on it. */
bool role_is_used_bare(const struct subject *subject);

/* Whether a device-mapper device that has been removed has yet to let go of it. */
bool role_is_being_released(const struct subject *subject);

#endif
