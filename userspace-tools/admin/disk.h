/* SPDX-License-Identifier: GPL-2.0-only */
/* The block devices that a cache is made of: finding them, and what they hold. */
#ifndef ADMIN_DISK_H
#define ADMIN_DISK_H

#include <stdbool.h>
#include <stdlib.h>
#include <sys/types.h>

#include "admin/table.h"

/* $REFETCH_SYSFS names a copy of sysfs, which says nothing of the running kernel. */
static inline const char *sysfs_root(void)
{
	return getenv("REFETCH_SYSFS") ?: "/sys";
}

static inline bool sysfs_is_live(void)
{
	return !getenv("REFETCH_SYSFS");
}

struct block_device {
	char *path;
	char word[VALUE_SIZE]; /* for a table line */
	dev_t number;
	uint64_t sectors;
	unsigned int sector_bytes;
	bool read_only;
	bool zoned;
	bool in_use; /* or at least it may be */
};

/* The path that udev gives @spec: a path, or UUID=, LABEL=, PARTUUID=, PARTLABEL= or ID=. */
char *device_path(const char *spec);

/* Prints why, and is false, unless @spec is a block device that nothing uses. Free ->path. */
bool device_examine(struct block_device *device, const char *spec);

/* The same for a device that may be in use. */
bool device_examine_in_use(struct block_device *device, const char *spec);

/* Such as "is mounted on /home; unmount it first", or NULL if nothing holds it. Free it. */
char *device_user(const char *path);

/* Whether it is mounted or in use as swap. Unlike device_user(), this does not claim it. */
bool device_is_mounted(dev_t number);

/* Such as "an ext4 file system", or NULL if libblkid knows nothing there. Free it. */
char *device_content(const char *path);

/* The MAJOR:MINOR that is the first word of @text, or in a file; otherwise 0. */
dev_t device_number(const char *text);
dev_t device_number_in(const char *directory, const char *file);

/* The block device at @path, or 0. */
dev_t device_at(const char *path);

/* Has udev look at a device again, and at its partitions. */
void device_announce(dev_t number);

/* A path to the device that outlasts a reboot, or NULL if it has none. Free it. */
char *device_stable_name(dev_t number);

/* The path by which people know a device, or a phrase if it has been unplugged. Free it. */
char *device_name(const char *number);
char *device_name_of(dev_t number);

/* Such a path that can be opened: for a device by its number, and for a word of a table line. */
char *device_usable_name(dev_t number);
char *device_of_word(const char *word);

/* The same for the file with the inode @object on @number, or for a thin volume. */
char *object_name(dev_t number, uint64_t object);

/* The node that the kernel makes, with or without udev, and the directory in sysfs. Free them. */
char *device_node(dev_t number);
char *device_directory(dev_t number);

uint64_t device_sectors(dev_t number);
unsigned int device_sector_bytes(dev_t number); /* SECTOR_BYTES if sysfs does not say */
bool device_is_partition(dev_t number);
bool device_is_logical_volume(dev_t number);

/* The partitions that the kernel lists for a disk. Free the array. */
size_t device_partitions(dev_t disk, dev_t **partitions);

/* A partition, as the table on its disk describes it. */
struct partition {
	int number;
	uint64_t start, sectors;
	bool extended; /* it only holds other partitions */
};

/* Opens @path to read what is on the device now, whatever the page cache has. Negative on failure. */
int device_open_fresh(const char *path);

/* The entries of the partition table, whether or not the kernel knows them. Free the array. */
size_t device_read_partitions(int fd, struct partition **partitions);

/*
 * libblkid's name for what starts at the sector @start, or NULL. Free it. If @sectors is 0, it may
 * take all the rest of the device. Unless @types is NULL, only those are looked for.
 */
char *device_type_at(int fd, uint64_t start, uint64_t sectors, char **types);

#endif
