// SPDX-License-Identifier: GPL-2.0-only
/* Zeroes both ends of a device, and can undo that. */
#include "admin/wipe.h"

#include <fcntl.h>
#include <linux/blkpg.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

#include "admin/offline.h"
#include "admin/survey.h"
#include "util/system.h"

/* Twice what the target looks at, so that its rounding of the size does not matter. */
#define END_SECTORS 4096
#define END_BYTES ((size_t)END_SECTORS << SECTOR_SHIFT)

static bool transfer_ends(const char *path, enum rf_disk_op op, char *ends)
{
	struct offline_device device;
	struct rf_disk *disk = &device.disk;
	u32 sectors;
	bool done;

	offline_open(&device, path, O_RDWR);
	sectors = disk->sectors < END_SECTORS ? disk->sectors : END_SECTORS;
	done = !disk->io(disk, op, 0, ends, sectors) &&
	       !disk->io(disk, op, disk->sectors - sectors, ends + END_BYTES, sectors);
	offline_close(&device);
	return done;
}

static bool partition_may_go(const char *path, dev_t partition)
{
	uint64_t dirty = survey_dirty_blocks(partition);
	char *name;

	if (!dirty || dirty == DIRTY_UNKNOWN)
		return true;
	name = device_name_of(partition);
	print_error("%s has the partition %s, a cache with dirty blocks; write them to their origin with 'refetchctl recover', or give them up with 'refetchctl abandon %s'",
		    path, name, name);
	free(name);
	return false;
}

static bool each_partition(const struct block_device *device,
			   bool (*step)(const char *path, dev_t partition))
{
	dev_t *partitions;
	size_t count = device_partitions(device->number, &partitions), done = 0;

	while (done < count && step(device->path, partitions[done]))
		done++;
	free(partitions);
	return done == count;
}

bool partitions_may_go(const struct block_device *device)
{
	return each_partition(device, partition_may_go);
}

static bool send_ioctl(const char *path, unsigned long request, void *argument)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool done = fd >= 0 && !ioctl(fd, request, argument);

	if (fd >= 0)
		close(fd);
	return done;
}

/* Unlike a rereading of the table, this works before the table is gone, and on any disk. */
static bool forget_partition(const char *path, dev_t partition)
{
	char *directory = device_directory(partition);
	struct blkpg_partition entry = { };
	struct blkpg_ioctl_arg request = {
		.op = BLKPG_DEL_PARTITION, .datalen = sizeof(entry), .data = &entry,
	};
	uint64_t number;

	read_number(directory, "partition", &number);
	free(directory);
	entry.pno = (int)number;
	return send_ioctl(path, BLKPG, &request) ||
	       failed("cannot take partition %d from %s: %m; 'fuser' shows what has it open",
		      entry.pno, path);
}

bool wipe_begin(struct wipe *wipe, const struct block_device *device)
{
	const char *path = device->path;
	dev_t *partitions;
	char *zeroes;
	bool done;

	*wipe = (struct wipe){ .path = path, .old = xcalloc(2, END_BYTES) };
	wipe->had_partitions = device_partitions(device->number, &partitions);
	free(partitions);
	if (!each_partition(device, forget_partition))
		return false;
	zeroes = xcalloc(2, END_BYTES);
	wipe->written = transfer_ends(path, RF_DISK_READ, wipe->old);
	done = wipe->written && transfer_ends(path, RF_DISK_COMMIT, zeroes);
	free(zeroes);
	return done || failed("cannot overwrite %s; the kernel's log may say why", path);
}

void wipe_end(struct wipe *wipe, bool keep)
{
	if (!keep && wipe->written && !transfer_ends(wipe->path, RF_DISK_COMMIT, wipe->old))
		print_error("cannot put back the first and last 2 MiB of %s", wipe->path);
	if (!keep && wipe->had_partitions && !send_ioctl(wipe->path, BLKRRPART, NULL))
		print_warning("'partx -u %s' lists its partitions again", wipe->path);
	free(wipe->old);
}
