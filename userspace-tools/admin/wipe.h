/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Makes a device blank to the target, which looks at its first and last MiB.
 * Their old bytes are kept, so that a failed "create --force" can put them back.
 */
#ifndef ADMIN_WIPE_H
#define ADMIN_WIPE_H

#include "admin/disk.h"

struct wipe {
	const char *path;
	char *old;
	bool written;
	bool had_partitions;
};

/* Prints why, and is false, if a partition of @device is a cache that holds dirty blocks. */
bool partitions_may_go(const struct block_device *device);

/* The kernel forgets the device's partitions too. Call wipe_end() whatever this returns. */
bool wipe_begin(struct wipe *wipe, const struct block_device *device);
void wipe_end(struct wipe *wipe, bool keep);

#endif
