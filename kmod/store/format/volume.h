/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * kmod/store/format reads and writes the metadata of a cache device, so that cached
 * blocks survive a crash. It reaches a device only through
 * struct rf_disk, so the module and refetchctl run the same code. docs/format.md
 * describes the bytes, and says why a crash loses nothing.
 *
 * A device has two copies of a superblock, two areas for a log, sums and slots. A
 * record in the log says which block of the origin a slot holds. The superblock
 * names the area that is in force. A "volume" is all of this metadata.
 *
 * These always hold:
 *
 *  - A record becomes durable only after the data that it describes.
 *  - A log is extended in place, but replaced only by writing the other area and
 *    then the superblocks. A crash leaves the old log or the new one.
 *  - A device that is refused has not been written.
 *  - The first and the last MiB are zero but for the superblocks.
 *
 * Each file uses only those before it:
 *
 *	layout.h	the structures on the device, and the checksums of cached data
 *	disk		reaching a device, and where the areas and the slots lie on it
 *	evidence	notices that the origin was written without the cache
 *	super		reads and writes the superblocks, and refuses foreign data
 *	log		reads and writes one generation of the log
 *	volume		checks, opens, commits to, compacts and closes all of it
 *
 * The calls below come in this order:
 *
 *	init -> read -> [match -> open -> commit, compact ... -> close] -> destroy
 *	         ^                          ^------- reopen -------|
 *	         '-------------------------------------------------'
 *
 * Only read and open allocate. The caller serialises all calls, except that
 * commits may go on during rf_volume_compact_copy().
 */
#ifndef RF_STORE_FORMAT_VOLUME_H
#define RF_STORE_FORMAT_VOLUME_H

#include "store/format/log.h"

struct rf_restore {
	bool persist; /* also offer the clean mappings, and keep them in the log */
	bool voids_sums; /* the blocks may change unsummed, so the log is to keep no sums */
	/*
	 * Offers each dirty mapping, then each clean one. No slot or block comes
	 * twice. A dirty block that is declined is written to the origin and forgotten,
	 * and so is one that the origin has outgrown because it was its short last block.
	 */
	bool (*adopt)(void *context, const struct rf_record *mapping);
	void *context;
	struct rf_saved_weights weights; /* out; count is 0 if there are none */
};

/* What rf_volume_read() found. */
struct rf_census {
	u32 nr_dirty;
	u32 nr_clean;	    /* 0 unless the superblock says that they may be restored */
	u32 nr_records;	    /* that give those two */
	sector_t dirty_end; /* the origin's sector after the last dirty one */
	u32 mended;	    /* with salvage: sectors that had one flipped bit */
	u32 lost;	    /* with salvage: sectors of the log that cannot be trusted */
	u32 nr_rotten;	    /* dirty blocks that failed their sums in rf_volume_open() */
	struct rf_saved_weights weights; /* an open volume keeps these up to date */
};

struct rf_volume {
	struct rf_disk *disk;
	struct rf_super super;
	struct rf_census census;

	/* Set before reading, for a rescue. */
	bool salvage;	/* mend a damaged log or use what follows the damage; drop rotten blocks */
	bool unguarded; /* overlook foreign data beside a good superblock */

	bool weights_due; /* there is something to commit, even with no records */
	bool interrupt; /* set at any time, this makes rf_volume_compact_copy() give up */

	/* Private. */
	bool closed;	      /* in good order, so the log can be continued */
	struct rf_super found; /* what a closed or failed device has now */
	bool super_unwritten; /* a write of it failed, so the device may name either log */
	struct rf_log log;
	struct rf_log next; /* being built */
	u32 copy_end;	    /* next has the dirty mappings of log up to here */
	u32 compact_at;
	void *buffer;	     /* for reading the log */
	unsigned long *seen; /* a bit for each slot, and then one for each line */
	size_t seen_bytes;
};

/* What a device is about to be used for. */
struct rf_use {
	struct rf_geometry geometry;
	bool any_line;	/* geometry.line_shift is yet to be chosen */
	const u8 *uuid; /* for a blank device */
	const char *origin_id;
	sector_t origin_sectors;
	struct rf_disk *origin;
	bool origin_in_doubt; /* so the saved clean blocks are not to be used */
};

/* Destroy it even if this fails. */
int rf_volume_init(struct rf_volume *volume, struct rf_disk *disk);
void rf_volume_destroy(struct rf_volume *volume);

/* The memory that an open volume of @nr_slots keeps. */
u64 rf_volume_size(u32 nr_slots, unsigned int line_shift);

/* Checks everything, and writes nothing. Refuses as rf_super_read() does. */
int rf_volume_read(struct rf_volume *volume, struct rf_why *why);

/*
 * Refuses a @use that would lose or misplace a dirty block. If there are dirty
 * blocks, the geometry cannot change, so use->geometry becomes the one on the device.
 * A use that leaves the line size open gets the device's, if that still applies.
 */
int rf_volume_match(const struct rf_volume *volume, struct rf_use *use, struct rf_why *why);

/*
 * Looks for signs that the origin was written without the cache. On one, it
 * refuses dirty blocks with -ESTALE, and otherwise sets use->origin_in_doubt.
 */
int rf_volume_check_origin(struct rf_volume *volume, struct rf_use *use,
			   struct rf_write_count writes, struct rf_why *why);

/* Stores @evidence in place of what was there. The volume may be open or closed. */
int rf_volume_set_evidence(struct rf_volume *volume, const struct rf_evidence *evidence);

/* Durably says that the clean mappings of an open volume may be used after a crash. */
int rf_volume_set_restorable(struct rf_volume *volume);

/*
 * Takes that back, for a volume whose device has failed. It goes by what it finds
 * on @disk, which is another way to that device, and writes only the superblocks.
 */
int rf_volume_disown_clean(struct rf_volume *volume, struct rf_disk *disk);

/* Gives up every mapping, and the tie to the origin. The superblock alone must have been read. */
int rf_volume_abandon(struct rf_volume *volume);

/* Formats or loads the device for a matched @use. Without @restore, only dirty blocks stay. */
int rf_volume_open(struct rf_volume *volume, const struct rf_use *use, struct rf_restore *restore,
		   struct rf_why *why);

/*
 * Flushes the device, then makes up to RF_MAX_COMMIT @records durable, and any new
 * weights. Compact first unless there is room. After a failure, offer the same records again.
 */
bool rf_volume_has_room(const struct rf_volume *volume, u32 count);
int rf_volume_commit(struct rf_volume *volume, const struct rf_record *records, u32 count);

/* Offers weights to the next commit. */
void rf_volume_set_weights(struct rf_volume *volume, const struct rf_saved_weights *weights);

/* Compaction, at once or in three steps. After a failure the log is as good as before. */
bool rf_volume_wants_compaction(const struct rf_volume *volume);
int rf_volume_compact(struct rf_volume *volume, struct rf_why *why);
int rf_volume_compact_begin(struct rf_volume *volume);
int rf_volume_compact_copy(struct rf_volume *volume, struct rf_why *why);
int rf_volume_compact_finish(struct rf_volume *volume, struct rf_why *why);

/* Sets the clean flag. Unless @restorable, no later open uses the clean mappings. */
int rf_volume_close(struct rf_volume *volume, bool restorable);

/*
 * Goes on with the log of a closed volume, for an origin that has not shrunk. It allocates
 * nothing, and its time is constant. After any failure, read the volume and open it.
 */
int rf_volume_reopen(struct rf_volume *volume, sector_t origin_sectors);

/*
 * Visits what each slot holds according to the log up to @end, latest first.
 * It stops when @visit returns an error.
 */
int rf_volume_scan(struct rf_volume *volume, u32 end, rf_record_fn *visit, void *context,
		   struct rf_why *why);

#endif
