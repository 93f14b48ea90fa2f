/* SPDX-License-Identifier: GPL-2.0-only */
/* The superblocks, and the guards against foreign data. Each @buffer has RF_BUFFER_BYTES. */
#ifndef RF_STORE_FORMAT_SUPER_H
#define RF_STORE_FORMAT_SUPER_H

#include "store/format/evidence.h"

/* The end of every refusal of foreign data. */
#define RF_GUARD_WAY_OUT "to give that up and use it as a cache, zero its first and last MiB"

struct rf_super {
	u32 version;
	u8 uuid[RF_UUID_SIZE];
	u64 sequence;
	u64 generation; /* of the log; its lowest bit chooses the area */
	struct rf_geometry geometry;
	sector_t origin_sectors;
	char origin_id[RF_ORIGIN_ID_SIZE];
	bool clean;
	bool has_log;
	bool restorable; /* the log's clean mappings may be used */
	struct rf_evidence evidence;

	/* Not stored. */
	unsigned int good_copies;
	unsigned int first_copy; /* to be written: the one that was not used */
};

/*
 * Reads the newest good copy, and checks the guards unless there is one and
 * @guarded is false. A blank device is no error: it has no good copies. The
 * causes of a refusal are -EEXIST (foreign data), -EOPNOTSUPP (a later format),
 * -EUCLEAN (damage) and errors of I/O.
 */
int rf_super_read(struct rf_super *super, struct rf_disk *disk, bool guarded, void *buffer,
		  struct rf_why *why);

/* Makes all earlier writes durable, and then each copy in turn. */
int rf_super_write(struct rf_super *super, struct rf_disk *disk, void *buffer);

/* Zeroes the last MiB of the first @device_sectors. */
int rf_guard_zero_last(struct rf_disk *disk, sector_t device_sectors, void *buffer);

#endif
