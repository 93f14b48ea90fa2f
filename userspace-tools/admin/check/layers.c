// SPDX-License-Identifier: GPL-2.0-only
/* Follows an extent down through the kernel's block devices. Writes nothing. */
#include "admin/check/layers.h"

#include <fcntl.h>
#include <glob.h>
#include <linux/btrfs.h>
#include <linux/kernel.h>
#include <linux/loop.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>
#include <uuid.h>

#include "admin/disk.h"
#include "admin/live/mapper.h"
#include "util/system.h"

/* Beyond any device, and still safe to add an offset to. */
#define ALL_BYTES (UINT64_MAX / 2)

/* The kernel does not refuse every cycle of devices. */
#define MAX_DEPTH 32

/* How a device-mapper target uses the devices that its arguments name. */
enum placement {
	ANYWHERE, /* any part of each */
	SHIFTED,  /* each at the offset that follows it */
	STRIPED,  /* an equal share on each, from the offset that follows it */
	SNAPSHOT, /* only the second; writes to the first do not show */
	THIN,	  /* the volume whose number follows the first */
};

static const struct {
	const char *type;
	enum placement placement;
} placements[] = {
	{ "linear", SHIFTED }, { "crypt", SHIFTED },   { "delay", SHIFTED },
	{ "flakey", SHIFTED }, { "dust", SHIFTED },    { "ebs", SHIFTED },
	{ "mirror", SHIFTED }, { "striped", STRIPED }, { "snapshot", SNAPSHOT },
	{ "thin", THIN },
};

/* One step of the descent. */
struct step {
	struct layers *layers;
	struct layer_extent extent;
	bool encrypted; /* dm-crypt is above it */
};

static void descend(struct step step);

/* The same bytes are on @device, @offset bytes further on. */
static struct step shifted(struct step step, dev_t device, uint64_t offset)
{
	step.extent.device = device;
	step.extent.start += offset;
	step.extent.end += offset;
	return step;
}

/* The bytes are somewhere in that range of @device. */
static struct step scattered(struct step step, dev_t device, uint64_t start, uint64_t length)
{
	step.extent = (struct layer_extent){
		.device = device, .start = start, .end = start + length,
		.via = step.extent.device, .depth = step.extent.depth,
	};
	return step;
}

static struct step in_object(struct step step, uint64_t object)
{
	step.extent.object = object;
	return step;
}

static enum placement placement_of(const char *type)
{
	for (size_t i = 0; i < ARRAY_SIZE(placements); i++)
		if (!strcmp(type, placements[i].type))
			return placements[i].placement;
	return ANYWHERE;
}

/* @step is relative to the target. @next is the number after the @index-th device. */
static void descend_argument(struct step step, const struct mapper_target *target, dev_t device,
			     unsigned int index, uint64_t next)
{
	switch (placement_of(target->type)) {
	case SHIFTED:
		descend(shifted(step, device, next * SECTOR_BYTES));
		break;
	case STRIPED:
		descend(scattered(step, device, next * SECTOR_BYTES,
				  target->sectors / (strtoull(target->arguments, NULL, 10) ?: 1) *
					  SECTOR_BYTES));
		break;
	case SNAPSHOT:
		if (index == 1)
			descend(scattered(step, device, 0, ALL_BYTES));
		break;
	case THIN:
		if (index == 0)
			descend(in_object(shifted(step, device, 0), next + 1));
		break;
	case ANYWHERE:
		descend(scattered(step, device, 0, ALL_BYTES));
		break;
	}
}

static void descend_target(void *context, const struct mapper_target *target)
{
	uint64_t start = target->start * SECTOR_BYTES, end = start + target->sectors * SECTOR_BYTES;
	struct step step = *(const struct step *)context;
	const char *word = target->arguments;
	unsigned int index = 0;

	if (step.extent.end <= start || end <= step.extent.start)
		return;
	step.extent.start = max(step.extent.start, start) - start;
	step.extent.end = min(step.extent.end, end) - start;
	step.encrypted |= !strcmp(target->type, "crypt");
	step.layers->encrypted |= step.encrypted;
	step.layers->logical_volume |= !strcmp(target->type, "thin") ||
				       !strcmp(target->type, "snapshot-origin");
	while (*word) {
		dev_t device = device_number(word);

		word += strcspn(word, " ");
		if (device)
			descend_argument(step, target, device, index++, strtoull(word, NULL, 10));
		word += strspn(word, " ");
	}
}

static void descend_mapper(struct step step, const char *directory)
{
	step.layers->logical_volume |= device_is_logical_volume(step.extent.device);
	if (!mapper_each_target(step.extent.device, descend_target, &step))
		step.layers->incomplete = true;
}

static void descend_partition(struct step step, const char *directory)
{
	uint64_t start;

	read_number(directory, "start", &start);
	descend(shifted(step, device_number_in(directory, "../dev"), start * SECTOR_BYTES));
}

/* Arrays with external metadata share their disks. Any other has all of each. */
static void descend_member(struct step step, const char *directory)
{
	uint64_t start = 0, kib = ALL_BYTES >> 10;
	char version[VALUE_SIZE];

	read_value(directory, "../metadata_version", version, sizeof(version));
	if (!strncmp(version, "external:", strlen("external:"))) {
		read_number(directory, "offset", &start);
		read_number(directory, "size", &kib);
	}
	descend(scattered(step, device_number_in(directory, "block/dev"), start * SECTOR_BYTES,
			  kib << 10));
}

static void descend_array(struct step step, const char *directory)
{
	char *pattern = xasprintf("%s/md/dev-*", directory);
	glob_t members = { };

	glob(pattern, 0, NULL, &members);
	for (size_t i = 0; i < members.gl_pathc; i++)
		descend_member(step, members.gl_pathv[i]);
	globfree(&members);
	free(pattern);
}

/* sysfs gives only the file's path, which may be deleted or in another mount namespace. */
static void descend_loop(struct step step, const char *directory)
{
	char *node = device_node(step.extent.device);
	int fd = open(node, O_RDONLY | O_CLOEXEC);
	struct loop_info64 loop;

	if (fd < 0 || ioctl(fd, LOOP_GET_STATUS64, &loop))
		step.layers->incomplete = true;
	else if (loop.lo_rdevice)
		descend(shifted(step, loop.lo_rdevice, loop.lo_offset));
	else
		descend(in_object(shifted(step, loop.lo_device, loop.lo_offset), loop.lo_inode));
	if (fd >= 0)
		close(fd);
	free(node);
}

/* Each is known by an entry of its sysfs directory. */
static const struct {
	const char *entry;
	void (*descend)(struct step step, const char *directory);
} kinds[] = {
	{ "partition", descend_partition },
	{ "dm", descend_mapper },
	{ "md", descend_array },
	{ "loop", descend_loop },
};

static void descend_device(struct step step)
{
	char *directory = device_directory(step.extent.device);
	int fd = open(directory, O_PATH | O_CLOEXEC);
	size_t above = step.layers->count;

	for (size_t i = 0; fd >= 0 && i < ARRAY_SIZE(kinds); i++)
		if (!faccessat(fd, kinds[i].entry, F_OK, 0))
			kinds[i].descend(step, directory);
	step.layers->exposed |= step.layers->count == above && !step.encrypted;
	if (fd >= 0)
		close(fd);
	free(directory);
}

static void descend(struct step step)
{
	struct layers *layers = step.layers;
	uint64_t bytes = device_sectors(step.extent.device) * SECTOR_BYTES;

	if (!step.extent.object)
		step.extent.end = min(step.extent.end, bytes);
	if (step.extent.start >= step.extent.end)
		return;
	layers->extents = xreallocarray(layers->extents, layers->count + 1, sizeof(step.extent));
	layers->extents[layers->count++] = step.extent;

	if (++step.extent.depth == MAX_DEPTH)
		layers->incomplete = true;
	else if (step.extent.object)
		descend(scattered(step, step.extent.device, 0, ALL_BYTES));
	else
		descend_device(step);
}

void layers_of_member(struct layers *layers, dev_t device, dev_t via)
{
	*layers = (struct layers){ };
	descend((struct step){ .layers = layers, .extent = { .device = device, .end = ALL_BYTES, .via = via } });
}

void layers_of_path(struct layers *layers, const char *path)
{
	struct step step = { .layers = layers, .extent.end = ALL_BYTES };
	struct stat status;

	*layers = (struct layers){ };
	if (stat(path, &status))
		return;
	if (S_ISBLK(status.st_mode))
		descend(shifted(step, status.st_rdev, 0));
	else if (S_ISREG(status.st_mode))
		descend(in_object(shifted(step, status.st_dev, 0), status.st_ino));
}

void layers_cut_beneath(struct layers *layers, dev_t device)
{
	unsigned int deepest = MAX_DEPTH;
	size_t kept = 0;

	for (size_t i = 0; i < layers->count; i++) {
		struct layer_extent extent = layers->extents[i];

		if (extent.depth > deepest)
			continue;
		deepest = extent.device == device ? extent.depth : MAX_DEPTH;
		layers->extents[kept++] = extent;
	}
	layers->count = kept;
}

void layers_cut_at(struct layers *layers, dev_t device)
{
	size_t kept = 0;

	layers_cut_beneath(layers, device);
	for (size_t i = 0; i < layers->count; i++)
		if (layers->extents[i].device != device)
			layers->extents[kept++] = layers->extents[i];
	layers->count = kept;
}

void layers_destroy(struct layers *layers)
{
	free(layers->extents);
}

static bool extents_overlap(const struct layer_extent *a, const struct layer_extent *b)
{
	return a->device == b->device && a->object == b->object && a->start < b->end &&
	       b->start < a->end && (!a->via || a->via != b->via);
}

const struct layer_extent *layers_overlap(const struct layers *a, const struct layers *b)
{
	for (size_t i = 0; i < a->count; i++)
		for (size_t j = 0; j < b->count; j++)
			if (extents_overlap(&a->extents[i], &b->extents[j]))
				return &a->extents[i];
	return NULL;
}

bool device_lies_on(dev_t upper, dev_t device)
{
	bool found = upper == device;
	struct layers layers;

	layers_of_member(&layers, upper, 0);
	for (size_t i = 0; i < layers.count; i++)
		found |= layers.extents[i].device == device;
	layers_destroy(&layers);
	return found;
}

/* Most file systems give their device as st_dev. btrfs makes a number up, and may have several. */
static bool btrfs_lies_on(int fd, dev_t device)
{
	struct btrfs_ioctl_fs_info_args info = { };
	char uuid[UUID_STR_LEN], *pattern;
	glob_t members = { };
	bool found = false;
	struct statfs fs;

	if (fstatfs(fd, &fs) || (unsigned int)fs.f_type != BTRFS_SUPER_MAGIC ||
	    ioctl(fd, BTRFS_IOC_FS_INFO, &info))
		return false;
	uuid_unparse_lower(info.fsid, uuid);
	pattern = xasprintf("/sys/fs/btrfs/%s/devices/*", uuid);
	glob(pattern, 0, NULL, &members);
	for (size_t i = 0; i < members.gl_pathc; i++)
		found |= device_lies_on(device_number_in(members.gl_pathv[i], "dev"), device);
	globfree(&members);
	free(pattern);
	return found;
}

bool device_holds(dev_t device, const char *directory)
{
	int fd = device ? open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
	struct stat status;
	bool held;

	if (fd < 0)
		return false;
	held = (!fstat(fd, &status) && device_lies_on(status.st_dev, device)) || btrfs_lies_on(fd, device);
	close(fd);
	return held;
}
