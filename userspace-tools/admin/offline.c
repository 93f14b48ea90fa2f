// SPDX-License-Identifier: GPL-2.0-only
/* The format's I/O in user space. Errors are returned, for the format's code to explain. */
#include "admin/offline.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "admin/disk.h"
#include "store/format/guard.h"
#include "util/message.h"
#include "util/system.h"

static int transfer(int fd, bool writing, char *buffer, size_t bytes, off_t offset)
{
	while (bytes) {
		ssize_t done = writing ? pwrite(fd, buffer, bytes, offset) :
					 pread(fd, buffer, bytes, offset);

		if (done < 0 && errno == EINTR)
			continue;
		if (done <= 0)
			return done ? -errno : -EIO;
		buffer += done;
		offset += done;
		bytes -= done;
	}
	return 0;
}

static int flush(int fd)
{
	return fdatasync(fd) ? -errno : 0;
}

static int device_io(struct rf_disk *disk, enum rf_disk_op op, sector_t sector, void *buffer,
		     u32 sectors)
{
	int fd = ((struct offline_device *)disk)->fd;
	int err = op == RF_DISK_COMMIT ? flush(fd) : 0;

	if (err || !sectors)
		return err;
	err = transfer(fd, op != RF_DISK_READ, buffer, (size_t)sectors << SECTOR_SHIFT,
		       (off_t)(sector << SECTOR_SHIFT));
	return !err && op == RF_DISK_COMMIT ? flush(fd) : err;
}

void offline_open(struct offline_device *device, const char *path, int access)
{
	bool is_block;
	off_t bytes;

	if (stat(path, &device->stat))
		die("%s: %m", path);
	is_block = S_ISBLK(device->stat.st_mode);
	if (!is_block && !S_ISREG(device->stat.st_mode))
		die("%s is neither a block device nor an image of one", path);

	/* udev holds flock() on disks for a moment, so only images are locked that way. */
	device->fd = open(path, access | O_CLOEXEC | (is_block ? O_EXCL : 0));
	if (device->fd < 0 && errno == EBUSY)
		die("%s is in use; unmount it, or remove the device that is built on it", path);
	if (device->fd < 0)
		die("%s: %m", path);
	if (!is_block && flock(device->fd, LOCK_NB | (access == O_RDONLY ? LOCK_SH : LOCK_EX)))
		die("%s is in use by another program; wait until that has finished", path);

	/* The module writes past the page cache, which may hold what an earlier reader saw. */
	if (is_block)
		posix_fadvise(device->fd, 0, 0, POSIX_FADV_DONTNEED);
	bytes = lseek(device->fd, 0, SEEK_END);
	if (bytes < 0)
		die("%s: %m", path);
	device->disk = (struct rf_disk){
		.name = path, .sectors = (sector_t)bytes >> SECTOR_SHIFT, .io = device_io,
	};
}

void offline_close(struct offline_device *device)
{
	close(device->fd);
}

void offline_open_volume(struct rf_volume *volume, struct offline_device *device, const char *path,
			 int access)
{
	offline_open(device, path, access);
	if (rf_volume_init(volume, &device->disk))
		die("out of memory");
}

void offline_close_volume(struct rf_volume *volume, struct offline_device *device)
{
	rf_volume_destroy(volume);
	offline_close(device);
}

void offline_name_foreign_data(const struct rf_volume *volume, struct rf_why *why)
{
	char *content = device_content(volume->disk->name);

	if (content)
		rf_refuse(why, -EEXIST, "%s holds %s; " RF_GUARD_WAY_OUT, volume->disk->name, content);
	free(content);
}

char *offline_origin_complaint(struct rf_volume *volume, struct offline_device *origin)
{
	/* Only the module can compare write counts, since their epoch is its own. */
	const struct rf_write_count no_count = { };

	if (!volume->census.nr_dirty ||
	    rf_evidence_weigh(&volume->super.evidence, &origin->disk, volume->super.origin_sectors,
			      no_count, volume->buffer) != RF_ORIGIN_WRITTEN)
		return NULL;
	return xasprintf(RF_ORIGIN_WRITTEN_MESSAGE(origin->disk.name, volume->disk->name,
						   volume->census.nr_dirty));
}

bool offline_same(const char *path, const char *other)
{
	struct stat a, b;

	if (stat(path, &a) || stat(other, &b))
		return false;
	if (S_ISBLK(a.st_mode) && S_ISBLK(b.st_mode))
		return a.st_rdev == b.st_rdev;
	return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}
