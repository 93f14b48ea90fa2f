// SPDX-License-Identifier: GPL-2.0-only
/* Gives the format's code its I/O in user space, and uses it to count dirty blocks and to write them back. */
#include "admin/offline.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "admin/disk.h"
#include "store/format/super.h"
#include "util/message.h"
#include "util/system.h"
#include "util/units.h"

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

/* Errors are returned, for the format's code to explain. */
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

bool offline_open_shared(struct offline_device *device, const char *path)
{
	int fd = device_open_fresh(path);
	off_t bytes;

	if (fd < 0)
		return false;
	bytes = lseek(fd, 0, SEEK_END);
	*device = (struct offline_device){
		.disk = { .name = path, .sectors = bytes > 0 ? bytes >> SECTOR_SHIFT : 0, .io = device_io },
		.fd = fd,
	};
	return true;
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

static uint64_t count_dirty(const char *path)
{
	struct offline_device device;
	struct rf_volume volume;
	struct rf_why why;
	uint64_t dirty;

	offline_open_volume(&volume, &device, path, O_RDONLY);
	dirty = rf_volume_read(&volume, &why) ? DIRTY_UNKNOWN : volume.census.nr_dirty;
	offline_close_volume(&volume, &device);
	return dirty;
}

uint64_t survey_dirty_blocks(dev_t device)
{
	char *node = device_node(device);
	int fd = open(node, O_RDONLY | O_EXCL | O_CLOEXEC);
	uint64_t dirty = fd >= 0 && !close(fd) ? count_dirty(node) : DIRTY_UNKNOWN;

	free(node);
	return dirty;
}

uint64_t survey_dirty_blocks_on(const char *spec)
{
	char *path = device_path(spec);
	dev_t device = device_at(path);

	free(path);
	return device ? survey_dirty_blocks(device) : DIRTY_UNKNOWN;
}

struct progress {
	u32 done, total;
};

static bool decline(void *context, const struct rf_record *mapping)
{
	struct progress *progress = context;

	progress->done += mapping->length;
	if (progress->done % 1024 < mapping->length)
		progress_show("recovering", (double)progress->done / progress->total);
	return false;
}

/*
 * Opens the volume as the module would, and declines every block. The mappings go
 * only after the origin is flushed, so it can be cut short at any point and run again.
 */
void recovery_write_back(struct rf_volume *volume, struct offline_device *origin)
{
	const struct rf_super was = volume->super;
	struct progress progress = { .total = volume->census.nr_dirty };
	struct rf_restore restore = { .adopt = decline, .context = &progress };
	struct rf_use use = {
		.geometry = was.geometry,
		.origin_id = was.origin_id,
		.origin_sectors = origin->disk.sectors < was.origin_sectors ?
				  origin->disk.sectors : was.origin_sectors,
		.origin = &origin->disk,
	};
	struct rf_why why;
	int err = rf_volume_match(volume, &use, &why);

	if (!err)
		err = rf_volume_open(volume, &use, &restore, &why);
	progress_erase();
	if (err)
		die("%s", why.text);
	err = rf_volume_close(volume, false);
	if (err)
		die("%s cannot be written: %s; the origin has all the data", volume->disk->name,
		    strerror(-err));
}

void recovery_release(const char *store_path, const char *origin_path)
{
	struct offline_device store, origin;
	struct rf_volume volume;
	struct rf_census found;
	struct rf_why why;

	offline_open_volume(&volume, &store, store_path, O_RDWR);
	if (rf_volume_read(&volume, &why))
		die("%s", why.text);
	found = volume.census;
	offline_open(&origin, origin_path, O_RDWR);
	recovery_write_back(&volume, &origin);
	offline_close(&origin);
	offline_close_volume(&volume, &store);
	print_warning("wrote %s dirty blocks to %s, and dropped %s clean ones from %s",
		      format_count(found.nr_dirty).text, origin_path,
		      format_count(found.nr_clean).text, store_path);
}
