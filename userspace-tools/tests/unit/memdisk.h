/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Disks in memory, with a volatile write cache and a shared power supply, and
 * the steps that most tests of the on-disk format take on them.
 */
#ifndef TESTS_MEMDISK_H
#define TESTS_MEMDISK_H

#include "base/random.h"
#include "store/format/volume.h"

struct memdisk {
	struct rf_disk disk;
	u8 *bytes;
	/* What each write that is not durable yet has replaced, oldest first. */
	struct undo {
		sector_t sector;
		u8 old[SECTOR_SIZE];
	} *undo;
	size_t nr_undo, undo_room;
	u64 writes, commits; /* requests */
	bool broken;	     /* writes land, but are reported as failed */
};

/* Writes and flushes until the power fails, in the middle of one; negative for never. */
extern long memdisk_power;

void memdisk_init(struct memdisk *disk, const char *name, sector_t sectors);
void memdisk_destroy(struct memdisk *disk);

/* Loses some of the sectors that are not durable, and brings the power back. */
void memdisk_crash(struct memdisk *disk, struct rf_random *random);

static inline void *memdisk_at(struct memdisk *disk, sector_t sector)
{
	return disk->bytes + sector * SECTOR_SIZE;
}

/* A cache and its origin. */
struct pair {
	struct memdisk cache, origin;
	struct rf_volume volume;
	struct rf_why why;
	const char *origin_id;
	u32 block_size;
	u32 line_shift;
	bool any_line;
};

#define PAIR_CACHE_SECTORS 12288
#define PAIR_ORIGIN_SECTORS 8192

void pair_init(struct pair *pair);
void pair_destroy(struct pair *pair);

/* Reads and opens the cache as a module would that has just been loaded. */
int pair_open(struct pair *pair, struct rf_restore *restore);

/* Two answers for rf_restore. The first counts the mappings, and keeps the last few. */
bool adopt_and_note(void *context, const struct rf_record *mapping);
bool decline_all(void *context, const struct rf_record *mapping);
extern struct rf_record offered[8];
extern u32 nr_offered;

/* Compacts if it must. */
int pair_commit(struct pair *pair, const struct rf_record *records, u32 count);

/* Fills @slot with the byte @fill. */
int pair_write_slot(struct pair *pair, u32 slot, u8 fill);

/* Makes an open cache one of version 1. Its log must hold nothing that is newer. */
int pair_make_version_1(struct pair *pair);

/* Give a sector that a test has changed a good checksum. */
void pair_seal_super(struct pair *pair, unsigned int copy);
void pair_seal_log(struct pair *pair, u32 position);

static inline struct rf_disk_super *pair_super(struct pair *pair, unsigned int copy)
{
	return memdisk_at(&pair->cache, (sector_t)copy * RF_FRAME_SECTORS);
}

static inline struct rf_log_sector *pair_log(struct pair *pair, u32 position)
{
	return memdisk_at(&pair->cache, rf_log_sector(&pair->volume.log, position));
}

static inline struct rf_record dirty_record(u32 slot, u64 block)
{
	return (struct rf_record){ rf_to_block(block), rf_to_slot(slot), RF_RECORD_DIRTY, 1, 0 };
}

static inline struct rf_record clear_record(u32 slot)
{
	return (struct rf_record){ rf_to_block(0), rf_to_slot(slot), RF_RECORD_CLEAR, 1, 0 };
}

static inline struct rf_record clean_record(u32 slot, u64 block, u16 length)
{
	return (struct rf_record){ rf_to_block(block), rf_to_slot(slot), RF_RECORD_CLEAN, length, 0 };
}

static inline struct rf_record revoke_record(u32 slot)
{
	return (struct rf_record){ rf_to_block(0), rf_to_slot(slot), RF_RECORD_REVOKE, 1, 0 };
}

#endif
