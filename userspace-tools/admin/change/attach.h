/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Caches a device-mapper device in place, while it is in use.
 *
 *	NAME: linear ...	=>	NAME: refetch HIDDEN STORE
 *					HIDDEN: linear ...
 *
 * The hidden origin is the only copy of the device's own table, and the kernel
 * removes it as soon as the device lets go of it. So when LVM rewrites the table,
 * nothing is left that names the old extents, and nothing can bring them back.
 *
 * These always hold:
 *
 *  - The device's own sectors have every write. The cache has no origin_id, so the
 *    module itself refuses write-back and persist. A power cut needs no recovery.
 *  - One request swaps the tables. Whatever a kill leaves before it or after it is
 *    unused, and the next attach or detach clears that away first.
 *  - LVM's lock is held from reading a table to replacing it.
 */
#ifndef ADMIN_CHANGE_ATTACH_H
#define ADMIN_CHANGE_ATTACH_H

#include "admin/check/store.h"
#include "admin/live/cache.h"

/*
 * Attaches a cache to @device and fills @table, or prints why not. If @recipe names
 * no store, the store and the settings are those of the cache that it has lost.
 */
enum assembly attach(struct cache *device, const struct recipe *recipe, struct table *table);

/* Gives @device its own table back, if it lacks that, and may @wipe the store. Prints why it failed. */
bool detach(struct cache *device, bool wipe);

#endif
