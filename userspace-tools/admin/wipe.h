/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Makes a device blank to the target, which looks at its first and last MiB.
 * Their old bytes are kept, so that a failed "create --force" can put them back.
 */
#ifndef ADMIN_WIPE_H
#define ADMIN_WIPE_H

#include <stdbool.h>

struct wipe {
	const char *path;
	char *old;
	bool written;
};

/* Call wipe_end() whatever this returns. */
bool wipe_begin(struct wipe *wipe, const char *path);
void wipe_end(struct wipe *wipe, bool keep);

#endif
