/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The table of sums has the checksum of each slot's data; store/format/layout.h says how
 * one is made. A slot's sum is set after its write has succeeded, under its range lock, and
 * before the slot becomes valid.
 *
 * Where a line is one block, all sums are in RAM. Otherwise they are on the cache device,
 * and RAM has some of their frames and a digest of each line. A line's sums are checked against
 * that before their first use, so the device can pass off neither a changed sum nor an old one.
 *
 * Frames are written when they leave RAM, and before a clean record vouches for them. A
 * commit need not write any, because the log has the sums of dirty blocks. If the device
 * loses some of those from the table, they are taken from the log again.
 */
#ifndef RF_CACHE_COMMON_SUMS_H
#define RF_CACHE_COMMON_SUMS_H

#include <linux/wait.h>

#include "cache/common/common.h"
#include "core/slots.h"
#include "store/device.h"
#include "store/format/layout.h"
#include "store/store.h"

struct rf_frame;
struct rf_frame_set;

struct rf_sum_table {
	u32 *digests; /* for each line; its sum, if it is one block. NULL without checksums */
	struct rf_common *common;
	struct rf_core *core;
	struct rf_store *store;
	struct rf_frame_set *sets; /* NULL where a line is one block */
	u32 nr_sets;
	u32 nr_places; /* that each set uses */
	u32 nr_lines;
	struct rf_frame *frames;
	void *frame_memory;
	bool restoring; /* the digests are of the clean blocks alone */
	wait_queue_head_t frame_ended;

	struct mutex reload_mutex; /* taken under range locks, and held across a commit */
	atomic_t losses;	   /* of dirty lines' sums, that have not been reloaded */

	struct mutex buffer_mutex; /* taken under range locks */
	void *buffer;		   /* for rf_sums_read_slot() */
};

/* Exit even if init fails, or was never called on zeroed memory. sizing.c counts the memory. */
int rf_sums_init(struct rf_sum_table *table, struct rf_common *common, struct rf_core *core,
		 struct rf_store *store, u32 nr_slots);
void rf_sums_exit(struct rf_sum_table *table);

static inline bool rf_has_sums(const struct rf_sum_table *table)
{
	return table->digests;
}

/*
 * Without @may_sleep these suit any context, and give -EAGAIN if the slot's frame is not
 * at hand. They give -EIO if it cannot be had, and for a clean slot also if the device stalls.
 */
int rf_sum_get(struct rf_sum_table *table, rf_slot_t slot, u32 *sum, bool may_sleep);
int rf_sum_set(struct rf_sum_table *table, rf_slot_t slot, u32 sum, bool may_sleep);

/* Any context: what a clean record of the slots in @mask, from the first of @line, has. Or -EAGAIN. */
int rf_sums_digest(struct rf_sum_table *table, rf_slot_t line, u64 mask, u32 *digest);

/* Starts to read the frames of @run, beside the I/O that will need them. Not in interrupts. */
void rf_sums_prefetch(struct rf_sum_table *table, struct rf_slot_run run);

/* Sleeps. Writes all sums that were set before the call. The next commit makes them durable. */
int rf_sums_write_all(struct rf_sum_table *table);

/* The device has stalled, so those who wait for the sums of clean slots are to give up. */
static inline void rf_sums_wake_waiters(struct rf_sum_table *table)
{
	if (table->sets)
		wake_up_all(&table->frame_ended);
}

/* Sleeps until no frame is being read or written. */
void rf_sums_quiesce(struct rf_sum_table *table);

/* Sleeps. Before a dirty line is opened, mends any sums of it that the log is about to lose. */
int rf_sums_before_opening(struct rf_sum_table *table, rf_slot_t slot);

/* A bytewise part of a block. */
struct rf_part {
	u32 start;
	u32 end;
};

/*
 * Sleeps, under the block's range lock. Reads @slot, and gives the @sum of what it holds. With
 * @zeroed, it also gives the sum that the block will have once that @part is zero.
 */
int rf_sums_read_slot(struct rf_sum_table *table, rf_block_t block, rf_slot_t slot, u32 *sum,
		      struct rf_part part, u32 *zeroed);

/* Sleeps. @slot has failed its sum while nobody wrote it: counts and logs that, if it is news. */
bool rf_sums_blame(struct rf_sum_table *table, rf_block_t block, rf_slot_t slot);

/*
 * At the first start: adopt each mapping that the core takes, and restore once the store is
 * open. That sleeps, and reads the sums of all clean blocks. After a failure, forget them all.
 */
void rf_sums_adopt(struct rf_sum_table *table, const struct rf_record *mapping);
int rf_sums_restore(struct rf_sum_table *table, bool has_dirty, struct rf_why *why);
void rf_sums_forget(struct rf_sum_table *table);

#endif
