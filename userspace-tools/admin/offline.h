/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A block device, or an image of one, that no cache is using. It is held exclusively, and
 * read and written with the module's own code (kmod/store/format), so no module is needed.
 */
#ifndef ADMIN_OFFLINE_H
#define ADMIN_OFFLINE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>

#include "store/format/volume.h"

struct offline_device {
	struct rf_disk disk;
	struct stat stat;
	int fd;
};

/* @access is O_RDONLY or O_RDWR. Dies if @path cannot be opened, or is in use. */
void offline_open(struct offline_device *device, const char *path, int access);
void offline_close(struct offline_device *device);

/* Only for reading a device that may be in use. False if it cannot be opened. */
bool offline_open_shared(struct offline_device *device, const char *path);

/* Like offline_open(), for a cache device. @volume is then ready to be read. */
void offline_open_volume(struct rf_volume *volume, struct offline_device *device, const char *path,
			 int access);
void offline_close_volume(struct rf_volume *volume, struct offline_device *device);

/* After a refusal with -EEXIST: puts the name of the foreign data in @why, if libblkid knows it. */
void offline_name_foreign_data(const struct rf_volume *volume, struct rf_why *why);

/* NULL, or why the dirty blocks of @volume are refused to @origin, with both ways out. Free it. */
char *offline_origin_complaint(struct rf_volume *volume, struct offline_device *origin);

/* Whether two paths lead to one device or file. */
bool offline_same(const char *path, const char *other);

/* A count of dirty blocks that nothing could establish. */
#define DIRTY_UNKNOWN UINT64_MAX

/* Writes nothing. DIRTY_UNKNOWN unless @device is free, and holds a sound cache or is blank. */
uint64_t survey_dirty_blocks(dev_t device);

/* The same for a device that is named as in refetchtab, and may be missing. */
uint64_t survey_dirty_blocks_on(const char *spec);

/*
 * Writes the dirty blocks of @volume, which has been read, and forgets all its blocks,
 * the clean ones too. The caller has made sure that @origin is theirs. Dies on failure.
 */
void recovery_write_back(struct rf_volume *volume, struct offline_device *origin);

/* The same for two devices that store_check() has passed. It says what it did. */
void recovery_release(const char *store_path, const char *origin_path);

#endif
