/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a request costs on three kinds of slow disk. The simulator and the
 * guests' seekdisk module both compile model.c, so that they charge alike.
 *
 *   hdd      4 TB at 7200 rpm: seeks, rotation, and a buffer that reads ahead
 *   flat     8 ms unless a request starts where the last ended, and 27 us a block
 *   network  1 ms, and 33 us a block, wherever it lies
 *
 * A disk serves one request at a time, in the order of arrival. Times are whole
 * microseconds, and places are blocks of 4 KiB. The caller does any locking.
 */
#ifndef DISKS_MODEL_H
#define DISKS_MODEL_H

#include <linux/types.h>

enum disk_kind { DISK_HDD, DISK_FLAT, DISK_NETWORK };

/* In the order of the kinds, and then NULL. */
extern const char * const disk_kind_names[];

#define DISK_FLAT_SEEK_US 8000
#define DISK_FLAT_BLOCK_NS 27000
#define DISK_SEGMENTS 32

/* The blocks from @first up to, but without, @end. */
struct disk_extent {
	s64 first, end;
};

/* The buffer of the hdd. One segment may be growing, as the disk reads on after a request. */
struct disk_buffer {
	struct disk_extent segments[DISK_SEGMENTS];	/* the least recently used first */
	int count;
	int growing;		/* its index, or -1 */
	s64 grown_at;		/* when it got its last block */
	s64 limit;		/* where it will stop */
};

struct disk_model {
	enum disk_kind kind;
	u32 seek_us, block_ns;	/* of the flat disk; may be changed between requests */
	u64 busy_us;		/* spent on requests; reading ahead is free */
	u64 free_at;		/* when the last request ends */
	s64 head;
	s64 sequel;		/* a request that starts here may need no positioning; or -1 */
	struct disk_buffer buffer;
};

void disk_model_init(struct disk_model *disk, enum disk_kind kind);

/* Queues a request at @now, and returns when it ends. */
u64 disk_model_serve(struct disk_model *disk, u64 now, bool write, u64 first, u32 blocks);

#endif
