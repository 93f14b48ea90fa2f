/* SPDX-License-Identifier: GPL-2.0-only */
/* Checks the cached data on a device that is not in use. */
#ifndef OFFLINE_VERIFY_H
#define OFFLINE_VERIFY_H

#include "store/format/volume.h"

/* What the checksums say, in blocks. */
struct verdict {
	u32 bad_dirty;
	u32 bad_clean;
	u32 unsummed; /* from an earlier version, or being overwritten at a crash */
};

/*
 * Reads every block that the log would bring back, as the module would, and compares it
 * with its checksum; kmod/store/format/layout.h says where the sums are. @volume has
 * been read. This fails only if the device does.
 */
int verify_blocks(struct rf_volume *volume, struct verdict *verdict, struct rf_why *why);

#endif
