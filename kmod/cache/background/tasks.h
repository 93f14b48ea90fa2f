/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tasks that work with no caller. The file of each opens with its job.
 *
 *   cleaner.c    writes dirty blocks to the origin
 *   refetcher.c  reads what the core's fetch queue asks for
 *   recorder.c   logs clean blocks, under persist
 *   sealer.c     logs the sums that dirty blocks lack
 *   trimmer.c    discards free space on the cache device
 *   watchdog.c   acts when a device hangs or loses writes
 *
 * Those that move data use the same requests and range locks as callers' I/O. Each does a
 * bounded amount and then wakes itself again, so that a suspend or a freeze never waits long.
 */
#ifndef RF_CACHE_BACKGROUND_TASKS_H
#define RF_CACHE_BACKGROUND_TASKS_H

#include "cache/io/request.h"
#include "core/cleaning.h"
#include "core/fetch_queue.h"
#include "store/format/volume.h"

#define RF_SEALER_BATCH 32

struct rf_cleaner {
	struct rf_task task;
	struct rf_io *io;
	atomic_t flushing; /* 1 from a flush message until no block is dirty */

	/* Under the clean mutex. */
	bool busy;
	bool drained; /* a drain is under way, and its end is worth an event */
	bool pass_failed;
	bool origin_failed;
	bool single_blocks; /* the last pass failed: go block by block, to get round bad ones */
	struct rf_cleaning cleaning;
};

void rf_cleaner_init(struct rf_cleaner *cleaner, struct rf_io *io);
void rf_cleaner_tune(struct rf_cleaner *cleaner, u32 dirty_percent, u32 idle_ms);

/* Starts a drain, during which no block becomes dirty. */
void rf_cleaner_flush(struct rf_cleaner *cleaner);

/* Sleeps until no block is dirty, or cleaning fails. The caller has forbidden dirtying. */
int rf_cleaner_drain(struct rf_cleaner *cleaner);

/* The task saw no dirty block a moment ago. Ends a flush, if that is still so. */
void rf_cleaner_found_clean(struct rf_cleaner *cleaner);

const char *rf_cleaner_state(const struct rf_cleaner *cleaner);

struct rf_refetcher {
	struct rf_task task;
	struct rf_io *io;
	struct rf_completion read_ended;
	struct rf_fetch_queue queue;

	/* Of the prefetch that is under way. */
	struct rf_piece_times piece_times;
	u64 piece_began_ns;
	int failed_flushes; /* the origin's, as it began */
};

void rf_refetcher_init(struct rf_refetcher *refetcher, struct rf_io *io);

struct rf_recorder {
	struct rf_io *io;
	struct rf_task task;
	struct rf_cursor cursor;
	bool in_round;
	bool marked; /* the next round has blocks to log */
	bool needs_commit;
	bool needs_sums; /* of the line at this slot: */
	rf_slot_t line;
	u32 lines_left; /* in this step */
	struct rf_report report;
	struct rf_saved_weights weights;
};

void rf_recorder_init(struct rf_recorder *recorder, struct rf_io *io);

/* The workers have started. */
void rf_recorder_wake(struct rf_recorder *recorder);

/* Sleeps. Logs every clean block of a cache that is stopped, and commits. */
int rf_recorder_finish(struct rf_recorder *recorder);

struct rf_sealer {
	struct rf_io *io;
	struct rf_task task;
	struct rf_cursor cursor;
	bool in_round;
	bool has_unsummed; /* some line may be */
	bool stopping;	   /* it seals every open line, and sums none */
	bool logged;	   /* this round has something to commit */

	u32 nr_lines;
	struct rf_resident lines[RF_SEALER_BATCH]; /* with a reference to each */
	u32 sums[RF_MAX_LINE_BLOCKS];
};

void rf_sealer_init(struct rf_sealer *sealer, struct rf_io *io);

/* Sleeps. Seals the open lines of a cache that is stopped, and commits. */
void rf_sealer_finish(struct rf_sealer *sealer);

struct rf_trimmer {
	struct rf_task task;
	struct rf_io *io;
	u32 shard;     /* that is being trimmed, if in_shard; otherwise the last that was */
	u32 next_line; /* of that shard */
	bool in_shard;
};

void rf_trimmer_init(struct rf_trimmer *trimmer, struct rf_io *io);

struct rf_watchdog {
	struct rf_io *io;
	struct rf_task task;
	struct rf_task doubter;
	unsigned long late; /* bios of the cache device */

	u32 age;  /* the looks for which the period before has had bios out */
	u32 calm; /* the looks since it last had */
	unsigned long ended[2]; /* by direction, at the last look */
	u32 silent[2];		/* the looks since one ended */
	unsigned long served;	/* bios since an error was last forgiven */
};

void rf_watchdog_init(struct rf_watchdog *watchdog, struct rf_io *io);

/* The cache is stopped, so no bio is out. */
void rf_watchdog_reset(struct rf_watchdog *watchdog);

/* Sleeps. Does the doubter's work, if there is any. */
void rf_watchdog_settle_doubts(struct rf_watchdog *watchdog);

#endif
