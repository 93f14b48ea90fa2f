// SPDX-License-Identifier: GPL-2.0-only
/*
 * Opens the volume as the module would, and declines every block. The mappings go
 * only after the origin is flushed, so it can be cut short at any point and run again.
 */
#include "admin/recovery.h"

#include <fcntl.h>
#include <string.h>

#include "util/message.h"
#include "util/units.h"

struct progress {
	u32 done, total;
};

static bool decline(void *context, const struct rf_mapping *mapping)
{
	struct progress *progress = context;

	progress->done += mapping->length;
	if (progress->done % 1024 < mapping->length)
		progress_show("recovering", (double)progress->done / progress->total);
	return false;
}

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
