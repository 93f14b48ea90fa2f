// SPDX-License-Identifier: GPL-2.0-only
/* Zeroes both ends of a device in a way that can be undone, and discards or zeroes all the rest. */
#include "admin/change/erase.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/blkpg.h>
#include <linux/kernel.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "admin/offline.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"

/* From <linux/fs.h>, which does not go together with the stand-ins for the kernel's headers. */
#define BLKRRPART _IO(0x12, 95)
#define BLKDISCARD _IO(0x12, 119)
#define BLKZEROOUT _IO(0x12, 127)

#define PIECE_SECTORS ((sector_t)1 << 21)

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

static bool forget_partitions(struct wipe *wipe, dev_t disk)
{
	dev_t *partitions;
	size_t count = device_partitions(disk, &partitions), done = 0;

	wipe->had_partitions = count;
	while (done < count && forget_partition(wipe->path, partitions[done]))
		done++;
	free(partitions);
	return done == count;
}

bool wipe_begin(struct wipe *wipe, const struct checked_store *store)
{
	const char *path = store->device.path;
	char *zeroes;
	bool done;

	*wipe = (struct wipe){ .path = path };
	if (!store->foreign)
		return true;
	if (!forget_partitions(wipe, store->device.number))
		return false;
	wipe->old = xcalloc(2, END_BYTES);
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

/* The kernel does the work, a piece at a time. Sets errno after a failure. */
static bool apply(int fd, unsigned long request, sector_t start, sector_t end, const char *label)
{
	int err = 0;

	for (sector_t at = start; at < end && !err; at += PIECE_SECTORS) {
		u64 range[] = { at << SECTOR_SHIFT, min(end - at, PIECE_SECTORS) << SECTOR_SHIFT };

		progress_show(label, (double)(at - start) / (double)(end - start));
		if (interrupted())
			err = EINTR;
		else if (ioctl(fd, request, range))
			err = errno;
	}
	progress_erase();
	errno = err;
	return !err;
}

/* Not exclusively, since a table that is loaded has the device open. */
void discard_slots(const char *path, const struct rf_geometry *geometry)
{
	sector_t end = geometry->data_start + rf_geometry_sectors(geometry, geometry->nr_slots);
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	if ((fd < 0 || !apply(fd, BLKDISCARD, geometry->data_start, end, "discarding")) &&
	    errno != EOPNOTSUPP && errno != EINTR)
		print_warning("cannot discard the old content of %s: %m", path);
	if (fd >= 0)
		close(fd);
}

static bool overwrite(int fd, sector_t start, sector_t end)
{
	return apply(fd, BLKZEROOUT, start, end, "overwriting") && !fdatasync(fd);
}

/* The superblocks go first, and durably, or they would vouch for saved blocks that are zeroes. */
bool erase_device(const char *path)
{
	struct offline_device device;
	sector_t head;
	bool erased;

	catch_interrupts();
	offline_open(&device, path, O_RDWR);
	head = min_t(sector_t, device.disk.sectors, RF_GUARD_SECTORS);
	erased = (overwrite(device.fd, 0, head) && overwrite(device.fd, head, device.disk.sectors)) ||
		 failed("%s still holds cached data: %m; run the command again, or 'blkdiscard --zeroout %s'",
			path, path);
	offline_close(&device);
	return erased;
}

bool erase_store(const char *path)
{
	if (survey_dirty_blocks_on(path))
		return failed("%s is not overwritten, since it is missing, in use or no cache, or may hold dirty blocks; 'refetchctl check' says which, and 'refetchctl abandon --wipe' overwrites it later",
			      path);
	return erase_device(path);
}

void need_wipeable(const char *path)
{
	if (!device_at(path))
		usage_error("--wipe needs a block device, and %s is none; 'shred' overwrites an image", path);
}
