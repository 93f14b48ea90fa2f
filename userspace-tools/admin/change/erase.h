/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Overwrites a cache device: its two ends, to make it blank, or large parts of it.
 * The large parts have a progress bar, and an interrupt ends the work.
 */
#ifndef ADMIN_CHANGE_ERASE_H
#define ADMIN_CHANGE_ERASE_H

#include "admin/check/store.h"

/*
 * A device is blank to the module if its first and last MiB are. A wipe keeps their
 * old bytes, so that a failed "create --force" can put them back.
 */
struct wipe {
	const char *path;
	char *old;
	bool written;
	bool had_partitions;
};

/*
 * Makes the device of @store blank if it holds something foreign, and has the kernel forget its
 * partitions. Does nothing to any other store. Call wipe_end() whatever this returns.
 */
bool wipe_begin(struct wipe *wipe, const struct checked_store *store);
void wipe_end(struct wipe *wipe, bool keep);

/* Tells an SSD that its slots hold nothing. No cache may be running on it. A failure is harmless. */
void discard_slots(const char *path, const struct rf_geometry *geometry);

#define WIPE_OPTION(wipe) \
	{ "wipe", NULL, "then overwrite all of the cache device that is let go with zeroes", option_flag, (wipe) }

#define NOTHING_TO_WIPE "%s has no cache device to overwrite; leave out --wipe"

/* For commands that take images too: ends the program unless @path is a block device. */
void need_wipeable(const char *path);

/* Overwrites all of a cache device that is free and has no dirty blocks with zeroes, or prints why not. */
bool erase_store(const char *path);

/* The same for a device that the caller knows to be such a one. */
bool erase_device(const char *path);

#endif
