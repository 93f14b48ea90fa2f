/* SPDX-License-Identifier: GPL-2.0-only */
/* A block device or an image of one, held exclusively, for the format's code. */
#ifndef ADMIN_OFFLINE_H
#define ADMIN_OFFLINE_H

#include <sys/stat.h>

#include "store/format/volume.h"

struct offline_device {
	struct rf_disk disk;
	struct stat stat;
	int fd;
};

/* @access is O_RDONLY or O_RDWR. Dies if @path cannot be opened, or is in use. */
void offline_open(struct offline_device *device, const char *path, int access);
void offline_close(struct offline_device *device);

/* The same for a cache device. @volume is then ready to be read. */
void offline_open_volume(struct rf_volume *volume, struct offline_device *device, const char *path,
			 int access);
void offline_close_volume(struct rf_volume *volume, struct offline_device *device);

/* After a refusal with -EEXIST: puts the name of the foreign data in @why, if libblkid knows it. */
void offline_name_foreign_data(const struct rf_volume *volume, struct rf_why *why);

/* NULL, or why the dirty blocks of @volume are refused to @origin, with both ways out. Free it. */
char *offline_origin_complaint(struct rf_volume *volume, struct offline_device *origin);

/* Whether two paths lead to one device or file. */
bool offline_same(const char *path, const char *other);

#endif
