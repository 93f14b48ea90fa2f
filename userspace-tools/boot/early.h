/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An early cache is one that the initramfs starts, such as that of the root file system.
 * It runs until the machine stops.
 *
 * Each kernel's initramfs has a copy of refetchtab from the day it was made, and any of
 * them may boot next. One whose line has neither write-back nor persist goes on without
 * the cache device, and one without the line mounts the bare origin. So this must hold:
 *
 *	An early cache has write-back, dirty blocks or persist only while
 *	every initramfs in /boot knows that its cache device is needed.
 *
 * Three rules keep it so:
 *
 *  - The initramfs cannot see /boot, so it turns on neither setting. It keeps persist
 *    only for a cache device that has blocks already.
 *  - Whatever turns one on in the running system asks early_allows() first.
 *  - No initramfs that does not know is made while the cache has either.
 *    "refetchctl initramfs" sees to that.
 */
#ifndef BOOT_EARLY_H
#define BOOT_EARLY_H

#include "admin/live/cache.h"
#include "boot/tab.h"

/* By its line, or because / or /usr lies on it, whatever has become of the line. */
bool early_cache(const struct tab *tab, const struct cache *cache);

/*
 * Whether the next boot is safe if @cache, early or not, gets @settings. @next has the
 * devices that it is about to get, or is NULL if they stay. Prints why not.
 */
bool early_allows(const struct tab *tab, const struct cache *cache, const struct settings *settings,
		  const struct table *next);

/* Gives a running early cache the write-back and persist of its line. Prints why not. */
bool early_complete(const struct tab *tab, const struct tab_entry *entry, const struct cache *cache);

/* Whether an initramfs could start the line, as far as its devices show now. Prints why not. */
bool early_line_can_start(const struct tab *tab, const struct tab_entry *entry);

#endif
