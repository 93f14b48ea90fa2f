/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One generation of the log: a run of sectors of records that ends at the first
 * blank sector. The last record of a slot says what the slot holds, unless that
 * is a clean block whose line a later record revokes. Positions count sectors from
 * the start of the log's area.
 */
#ifndef RF_STORE_FORMAT_LOG_H
#define RF_STORE_FORMAT_LOG_H

#include "store/format/super.h"

/* What some neighbouring slots of one line hold. A dirty or clean record is a mapping. */
struct rf_record {
	rf_block_t block; /* 0 unless it is dirty or clean */
	rf_slot_t slot;
	u16 type;   /* enum rf_record_type */
	u16 length; /* in blocks */
	u32 sum;    /* see layout.h; a dirty record that has one is of one block */
};

static inline bool rf_record_dirty(const struct rf_record *record)
{
	return record->type == RF_RECORD_DIRTY;
}

typedef int rf_record_fn(void *context, const struct rf_record *record);

/* The most records that one commit takes. They fit one buffer. */
#define RF_MAX_COMMIT 3840

#define RF_MAX_SAVED_WEIGHTS 42

struct rf_saved_weights {
	unsigned int count;
	struct {
		char name[RF_WEIGHT_NAME_SIZE];
		u64 weight;
	} experts[RF_MAX_SAVED_WEIGHTS];
};

struct rf_log {
	struct rf_disk *disk;
	const struct rf_super *super;
	u64 generation;
	u32 end;       /* of what is written */
	u32 blank_end; /* sectors from end to here are blank */
	u32 pending;   /* sectors in the buffer that are not written yet */
	struct rf_log_sector *buffer;
};

/* An empty log, with nothing written. Keeps the buffer. */
void rf_log_start(struct rf_log *log, struct rf_disk *disk, const struct rf_super *super,
		  u64 generation);

/* Builds a log that no superblock names yet. Nothing is flushed. */
int rf_log_put(struct rf_log *log, const struct rf_record *record);
int rf_log_put_weights(struct rf_log *log, const struct rf_saved_weights *weights);
int rf_log_finish(struct rf_log *log);

/*
 * Extends the log that is in force: flushes the device, then makes @records
 * durable, and @weights unless that is NULL. After a failure the next commit
 * must be of the same records.
 */
bool rf_log_has_room(const struct rf_log *log, u32 count);
int rf_log_commit(struct rf_log *log, const struct rf_record *records, u32 count,
		  const struct rf_saved_weights *weights);

/* A pass over part of a log. */
struct rf_log_walk {
	u32 start, end;
	bool backwards;
	bool mend; /* put right a sector that has one flipped bit */
	struct rf_log_sector *buffer;
	struct rf_why *why;

	/* Gets each record, checked against the superblock. Non-zero ends the pass. */
	rf_record_fn *visit;
	void *context;
	struct rf_saved_weights *weights; /* brought up to date, if not NULL */

	/* Out. */
	u32 position; /* of the sector at which the pass ended early */
	u32 mended;
};

#define RF_LOG_BLANK 1

/* 0, RF_LOG_BLANK at a blank sector, -EUCLEAN at a damaged one, or another error. */
int rf_log_walk(const struct rf_log *log, struct rf_log_walk *walk);

int rf_log_refuse(const struct rf_log *log, u32 position, const char *cause, struct rf_why *why);

/* Where @position lies on the device. */
static inline sector_t rf_log_sector(const struct rf_log *log, u32 position)
{
	return RF_GUARD_SECTORS + (log->generation & 1) * log->super->geometry.area_sectors +
	       position;
}

static inline u32 rf_log_checksum(const struct rf_log *log, u32 position,
				  const struct rf_log_sector *sector)
{
	return rf_checksum(log->super->uuid, log->generation, rf_log_sector(log, position), sector);
}

#endif
