// SPDX-License-Identifier: GPL-2.0-only
/* Looks at block devices, through sysfs and libblkid. Writes nothing. */
#include "admin/disk.h"

#include <blkid.h>
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "admin/name.h"
#include "util/system.h"

char *device_path(const char *spec)
{
	static const char *const tags[] = { "uuid", "label", "partuuid", "partlabel", "id", NULL };
	char *tag = NULL, *value = NULL, *path = NULL, encoded[4 * VALUE_SIZE];

	if (*spec == '/' || blkid_parse_tag_string(spec, &tag, &value))
		return xstrdup(spec);
	for (const char *const *known = tags; *known && !path; known++)
		if (!strcasecmp(tag, *known) && !blkid_encode_string(value, encoded, sizeof(encoded)))
			path = xasprintf("/dev/disk/by-%s/%s", *known, encoded);
	free(tag);
	free(value);
	return path ?: xstrdup(spec);
}

char *device_directory(dev_t number)
{
	return xasprintf("/sys/dev/block/%u:%u", major(number), minor(number));
}

dev_t device_number(const char *text)
{
	char *end;
	unsigned long high = strtoul(text, &end, 10), low;

	if (!isdigit((unsigned char)*text) || *end != ':' || !isdigit((unsigned char)end[1]))
		return 0;
	low = strtoul(end + 1, &end, 10);
	return *end && *end != ' ' ? 0 : makedev(high, low);
}

dev_t device_number_in(const char *directory, const char *file)
{
	char text[VALUE_SIZE];

	read_value(directory, file, text, sizeof(text));
	return device_number(text);
}

static bool read_attribute(dev_t number, const char *file, char text[VALUE_SIZE])
{
	char *directory = device_directory(number);
	bool found = read_value(directory, file, text, VALUE_SIZE);

	free(directory);
	return found;
}

uint64_t device_sectors(dev_t number)
{
	char text[VALUE_SIZE];

	read_attribute(number, "size", text);
	return strtoull(text, NULL, 10);
}

bool device_is_partition(dev_t number)
{
	char text[VALUE_SIZE];

	return read_attribute(number, "partition", text);
}

bool device_is_logical_volume(dev_t number)
{
	char uuid[VALUE_SIZE];

	return read_attribute(number, "dm/uuid", uuid) && uuid_has_prefix(uuid, LVM_UUID_PREFIX);
}

size_t device_partitions(dev_t disk, dev_t **partitions)
{
	char *directory = device_directory(disk), *pattern = xasprintf("%s/*/partition", directory);
	glob_t found = { };
	size_t count;

	glob(pattern, 0, NULL, &found);
	count = found.gl_pathc;
	*partitions = xcalloc(count + 1, sizeof(**partitions));
	for (size_t i = 0; i < count; i++) {
		*strrchr(found.gl_pathv[i], '/') = '\0';
		(*partitions)[i] = device_number_in(found.gl_pathv[i], "dev");
	}
	globfree(&found);
	free(pattern);
	free(directory);
	return count;
}

/* sysfs has '!' for each '/' of a name such as cciss/c0d0. */
static char *node_in(const char *directory)
{
	char real[PATH_MAX];
	char *node = xasprintf("/dev/%s", basename(realpath(directory, real) ?: directory));

	for (char *mark = node; (mark = strchr(mark, '!'));)
		*mark = '/';
	return node;
}

char *device_node(dev_t number)
{
	char *directory = device_directory(number), *node = node_in(directory);

	free(directory);
	return node;
}

static char *name_in(const char *directory)
{
	char name[VALUE_SIZE];

	if (read_value(directory, "dm/name", name, sizeof(name)))
		return xasprintf("/dev/mapper/%s", name);
	return node_in(directory);
}

char *device_name_of(dev_t number)
{
	char *directory = device_directory(number);
	char *name = access(directory, F_OK) ?
			     xasprintf("the missing device %u:%u", major(number), minor(number)) :
			     name_in(directory);

	free(directory);
	return name;
}

char *device_name(const char *number)
{
	return device_name_of(device_number(number));
}

static bool leads_to(const char *path, dev_t number)
{
	return *path == '/' && number && device_at(path) == number;
}

char *device_stable_name(dev_t number)
{
	glob_t links = { };
	char *name = NULL;

	/* The braces keep their order, which is that of preference. */
	glob("/dev/{mapper/*,disk/by-partuuid/*,disk/by-id/*,md/*,disk/by-path/*}", GLOB_BRACE, NULL, &links);
	for (size_t i = 0; !name && i < links.gl_pathc; i++)
		if (leads_to(links.gl_pathv[i], number))
			name = xstrdup(links.gl_pathv[i]);
	globfree(&links);
	return name;
}

/* Without udev, a device may have no node in /dev/mapper. */
char *device_usable_name(dev_t number)
{
	char *name = device_name_of(number);

	if (*name != '/' || !access(name, F_OK))
		return name;
	free(name);
	return device_node(number);
}

char *device_of_word(const char *word)
{
	return device_number(word) ? device_usable_name(device_number(word)) : xstrdup(word);
}

void device_announce(dev_t number)
{
	char *directory = device_directory(number);
	dev_t *partitions;
	size_t count = device_partitions(number, &partitions);

	write_value(directory, "uevent", "change");
	for (size_t i = 0; i < count; i++)
		device_announce(partitions[i]);
	free(partitions);
	free(directory);
}

dev_t device_at(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISBLK(status.st_mode) ? status.st_rdev : 0;
}

static bool is_file(const char *path, dev_t number, uint64_t inode)
{
	struct stat status;

	return !stat(path, &status) && status.st_dev == number && status.st_ino == inode;
}

/* Only loop devices tell the path of an inode. */
char *object_name(dev_t number, uint64_t object)
{
	char path[PATH_MAX], *name = NULL;
	glob_t loops = { };

	glob("/sys/block/loop*/loop", 0, NULL, &loops);
	for (size_t i = 0; !name && i < loops.gl_pathc; i++)
		if (read_value(loops.gl_pathv[i], "backing_file", path, sizeof(path)) &&
		    is_file(path, number, object))
			name = xstrdup(path);
	globfree(&loops);
	return name ?: xstrdup("one file or thin volume");
}

/* Both lists start each line with a device, which is all that is needed of /proc/swaps. */
static char *listed_user(dev_t number, bool swap)
{
	FILE *list = setmntent(swap ? "/proc/swaps" : "/proc/self/mounts", "re");
	const struct mntent *entry;
	char *user = NULL;

	while (list && !user && (entry = getmntent(list)))
		if (leads_to(entry->mnt_fsname, number))
			user = swap ? xstrdup("is in use as swap; run swapoff first") :
				      xasprintf("is mounted on %s; unmount it first", entry->mnt_dir);
	if (list)
		endmntent(list);
	return user;
}

bool device_is_mounted(dev_t number)
{
	char *user = listed_user(number, false) ?: listed_user(number, true);
	bool mounted = user;

	free(user);
	return mounted;
}

static char *holder(dev_t number)
{
	char *directory = device_directory(number), *path = xasprintf("%s/holders", directory);
	DIR *holders = opendir(path);
	const struct dirent *entry;
	char *user = NULL;

	while (holders && !user && (entry = readdir(holders))) {
		char *above, *name;

		if (entry->d_name[0] == '.')
			continue;
		above = xasprintf("%s/%s", path, entry->d_name);
		name = name_in(above);
		user = xasprintf("is in use by %s; remove that first", name);
		free(name);
		free(above);
	}
	if (holders)
		closedir(holders);
	free(path);
	free(directory);
	return user;
}

char *device_user(const char *path)
{
	int fd = open(path, O_RDONLY | O_EXCL | O_CLOEXEC);
	struct stat status;

	if (fd >= 0)
		close(fd);
	if (fd >= 0 || errno != EBUSY || stat(path, &status))
		return NULL;
	return listed_user(status.st_rdev, false) ?: listed_user(status.st_rdev, true) ?:
	       holder(status.st_rdev) ?:
	       xstrdup("is in use, or has a partition that is; 'lsblk' and 'fuser' show by what");
}

/* A partition has its disk's queue. */
static void read_limit(dev_t number, const char *limit, char text[VALUE_SIZE])
{
	char *file = xasprintf("%squeue/%s", device_is_partition(number) ? "../" : "", limit);

	read_attribute(number, file, text);
	free(file);
}

unsigned int device_sector_bytes(dev_t number)
{
	char text[VALUE_SIZE];

	read_limit(number, "logical_block_size", text);
	return strtoul(text, NULL, 10) ?: SECTOR_BYTES;
}

static bool measure(struct block_device *device)
{
	char text[VALUE_SIZE];

	device->read_only = read_attribute(device->number, "ro", text) && !strcmp(text, "1");
	device->sector_bytes = device_sector_bytes(device->number);
	read_limit(device->number, "zoned", text);
	device->zoned = *text && strcmp(text, "none") != 0;
	device->sectors = device_sectors(device->number);
	return device->sectors || failed("%s is empty, or has no medium", device->path);
}

static void choose_word(struct block_device *device)
{
	if (*device->path == '/' && !strpbrk(device->path, " \t\n\\") &&
	    snprintf(device->word, VALUE_SIZE, "%s", device->path) < VALUE_SIZE)
		return;
	snprintf(device->word, VALUE_SIZE, "%u:%u", major(device->number), minor(device->number));
}

static bool locate(struct block_device *device, const char *spec)
{
	struct stat status;

	device->path = device_path(spec);
	if (stat(device->path, &status))
		return failed("%s: %m; 'lsblk' lists the block devices", device->path);
	if (!S_ISBLK(status.st_mode))
		return failed("%s is not a block device%s", device->path,
			      S_ISREG(status.st_mode) ? "; losetup makes one of a file" : "");
	if (access(device->path, R_OK))
		return failed("%s: %m; use sudo", device->path);
	device->number = status.st_rdev;
	choose_word(device);
	return true;
}

bool device_examine_in_use(struct block_device *device, const char *spec)
{
	device->in_use = true;
	return locate(device, spec) && measure(device);
}

bool device_examine(struct block_device *device, const char *spec)
{
	char *user;

	if (!locate(device, spec))
		return false;
	user = device_user(device->path);
	if (!user)
		return measure(device);
	print_error("%s %s", device->path, user);
	free(user);
	return false;
}

static const char *probed(blkid_probe probe, const char *tag)
{
	const char *value;

	return blkid_probe_lookup_value(probe, tag, &value, NULL) ? NULL : value;
}

static char *describe_content(blkid_probe probe)
{
	const char *type = probed(probe, "TYPE"), *usage = probed(probe, "USAGE");
	const char *label = probed(probe, "LABEL"), *noun = "signature";

	if (!type) {
		type = probed(probe, "PTTYPE");
		noun = "partition table";
	} else if (usage && !strcmp(usage, "filesystem")) {
		noun = "file system";
	}
	if (!type)
		return NULL;
	return xasprintf("%s %s %s%s%s", strchr("aeioxL", *type) ? "an" : "a", type, noun,
			 label ? " labelled " : "", label ?: "");
}

char *device_content(const char *path)
{
	blkid_probe probe = blkid_new_probe_from_filename(path);
	char *content = NULL;

	if (!probe)
		return NULL;
	blkid_probe_enable_partitions(probe, 1);
	blkid_probe_set_superblocks_flags(probe,
					  BLKID_SUBLKS_TYPE | BLKID_SUBLKS_USAGE | BLKID_SUBLKS_LABEL);
	while (!content && !blkid_do_probe(probe))
		content = describe_content(probe);
	blkid_free_probe(probe);
	return content;
}

int device_open_fresh(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	/* The module writes past the page cache, which may hold what an earlier reader saw. */
	if (fd >= 0)
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	return fd;
}

/* NULL if libblkid cannot use that part of the device. */
static blkid_probe probe_range(int fd, uint64_t start, uint64_t sectors)
{
	blkid_probe probe = blkid_new_probe();

	if (!probe)
		die("out of memory");
	if (!blkid_probe_set_device(probe, fd, (blkid_loff_t)(start * SECTOR_BYTES),
				    (blkid_loff_t)(sectors * SECTOR_BYTES)))
		return probe;
	blkid_free_probe(probe);
	return NULL;
}

size_t device_read_partitions(int fd, struct partition **partitions)
{
	blkid_probe probe = probe_range(fd, 0, 0);
	blkid_partlist list = probe ? blkid_probe_get_partitions(probe) : NULL;
	int count = list ? blkid_partlist_numof_partitions(list) : 0;

	*partitions = xcalloc(count + 1, sizeof(**partitions));
	for (int i = 0; i < count; i++) {
		blkid_partition entry = blkid_partlist_get_partition(list, i);

		(*partitions)[i] = (struct partition){
			.number = blkid_partition_get_partno(entry),
			.start = blkid_partition_get_start(entry),
			.sectors = blkid_partition_get_size(entry),
			.extended = blkid_partition_is_extended(entry),
		};
	}
	blkid_free_probe(probe);
	return count;
}

char *device_type_at(int fd, uint64_t start, uint64_t sectors, char **types)
{
	blkid_probe probe = probe_range(fd, start, sectors);
	char *type = NULL;

	if (probe && !(types && blkid_probe_filter_superblocks_type(probe, BLKID_FLTR_ONLYIN, types)) &&
	    !blkid_do_probe(probe) && probed(probe, "TYPE"))
		type = xstrdup(probed(probe, "TYPE"));
	blkid_free_probe(probe);
	return type;
}
