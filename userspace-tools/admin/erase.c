// SPDX-License-Identifier: GPL-2.0-only
/* The kernel does the work, a piece at a time. */
#include "admin/erase.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/kernel.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/offline.h"
#include "admin/survey.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"

/* From <linux/fs.h>, which does not go together with the stand-ins for the kernel's headers. */
#define BLKDISCARD _IO(0x12, 119)
#define BLKZEROOUT _IO(0x12, 127)

#define PIECE_SECTORS ((sector_t)1 << 21)

/* Sets errno after a failure. */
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
