/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What stands in the way of a cache at boot: lines of refetchtab that are well formed
 * but cannot start, and whoever would use an origin without its cache, and so without
 * its dirty blocks. Nothing here writes.
 */
#ifndef BOOT_CONFLICTS_H
#define BOOT_CONFLICTS_H

#include "boot/tab.h"

/* Prints why not, with the line's place. Of two lines in conflict, the later one is named. */
bool tab_entry_can_start(const struct tab *tab, const struct tab_entry *entry);

/* These two return NULL, or a complaint to free, and overlook the risks that are accepted. */

/* For write-back on the cache @name: fstab, crypttab or a unit has a name for @origin that hiding leaves. */
char *bare_mount_of(const char *origin, const char *name, unsigned int accepted);

/*
 * For a new cache: a line has dirty blocks of its origin on another device. If that is missing,
 * it is taken to have some, but not at boot: there the line's own device may be the missing one.
 */
char *bare_origin_is_stale(const struct tab *tab, const struct recipe *recipe);

#endif
