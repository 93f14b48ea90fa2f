/* SPDX-License-Identifier: GPL-2.0-only */
/* The block devices that a cache is made of: finding them, and what they hold. */
#ifndef ADMIN_DISK_H
#define ADMIN_DISK_H

#include <sys/types.h>

#include "admin/table.h"

struct block_device {
	char *path;
	char word[VALUE_SIZE]; /* for a table line */
	dev_t number;
	uint64_t sectors;
	bool read_only;
};

/* The path that udev gives @spec: a path, or UUID=, LABEL=, PARTUUID=, PARTLABEL= or ID=. */
char *device_path(const char *spec);

/* Prints why, and is false, unless @spec is a block device that nothing uses. Free ->path. */
bool device_examine(struct block_device *device, const char *spec);

/* Such as "is mounted on /home; unmount it first", or NULL if nothing holds it. Free it. */
char *device_user(const char *path);

/* Such as "an ext4 file system", or NULL if libblkid knows nothing there. Free it. */
char *device_content(const char *path);

/* The path of MAJOR:MINOR. Free it. */
char *device_name(const char *number);

#endif
