// SPDX-License-Identifier: GPL-2.0-only
/* Zeroes both ends of a device, and can undo that. */
#include "admin/wipe.h"

#include <fcntl.h>
#include <stdlib.h>

#include "offline/device.h"
#include "util/alloc.h"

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

bool wipe_begin(struct wipe *wipe, const char *path)
{
	char *zeroes = xcalloc(2, END_BYTES);
	bool done;

	*wipe = (struct wipe){ .path = path, .old = xcalloc(2, END_BYTES) };
	wipe->written = transfer_ends(path, RF_DISK_READ, wipe->old);
	done = wipe->written && transfer_ends(path, RF_DISK_COMMIT, zeroes);
	free(zeroes);
	return done || failed("cannot overwrite %s; the kernel's log may say why", path);
}

void wipe_end(struct wipe *wipe, bool keep)
{
	if (!keep && wipe->written && !transfer_ends(wipe->path, RF_DISK_COMMIT, wipe->old))
		print_error("cannot put back the first and last 2 MiB of %s", wipe->path);
	free(wipe->old);
}
