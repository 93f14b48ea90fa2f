/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Stacks of devices that would work, and yet leak data or serve old data. A layer beneath
 * the origin sees neither what the cache device keeps nor what is still dirty.
 *
 * Nothing here writes. Each hazard_of function returns NULL, or a complaint to free, and
 * overlooks the risks that are @accepted.
 */
#ifndef ADMIN_CHECK_HAZARDS_H
#define ADMIN_CHECK_HAZARDS_H

#include "admin/live/cache.h"
#include "admin/recipe.h"

/* For a cache of @origin on the device @store. */
char *hazard_of_store(const char *origin, const char *store, unsigned int accepted);

/* For the write-back and persist of @settings. @cache is NULL unless it exists already. */
char *hazard_of_durability(const char *origin, const struct cache *cache,
			   const struct settings *settings, unsigned int accepted);

/* The same for a running cache. */
char *hazard_of_change(const struct cache *cache, const struct settings *settings, unsigned int accepted);

/* For a cache that is to be attached to the device at @path. */
char *hazard_of_attaching(const char *path, dev_t device, unsigned int accepted);

/*
 * An origin may be an LVM PV or a member of an md array. The udev rules keep such an
 * origin from being activated when it appears. But "vgchange -ay" and "mdadm
 * --assemble --scan", which an initramfs runs whenever its root is slow to come,
 * read every disk themselves, and no sign of their writes can be found later. So
 * the origin must always be whole by itself: no write-back, and no persist.
 */
#define MEMBER_WAY_OUT "cache the LV or the array instead"

extern const char lvm_member[], md_member[];

/* Which of those two the device at @path is or has a partition of, or NULL. */
const char *member_on(const char *path);

/*
 * Dirty and saved blocks are right only while nothing uses the origin without them. The
 * module finds such a use by its fingerprint (kmod/store/format/evidence.h), which
 * covers the first sectors of a few regions. That shows a mount only of some file systems,
 * and only where one of those regions starts.
 *
 * NULL, or a complaint to free: the device at @path holds something whose use the fingerprint
 * would miss, so it cannot have the setting @durable. A device that libblkid finds blank passes.
 * What LUKS holds shows only once that is open, on top of @cache, which may be NULL.
 */
char *unwatched_content(const char *path, const struct cache *cache, const char *durable);

#endif
