// SPDX-License-Identifier: GPL-2.0-only
/*
 * The trimmer discards the space that callers' discards have freed on a cache device, so
 * that the SSD need not keep its data. A full cache reuses what it evicts at once.
 *
 * It borrows free lines for as long as their discard takes, so nothing is written there
 * meanwhile. A line is free only once the log durably has no use for it, so a crash is
 * as harmless as it is amid a write to that line.
 */

#include <linux/blkdev.h>
#include <linux/sizes.h>

#include "cache/background/tasks.h"

/* An SSD gains little from less, and a suspend would wait for more. */
#define LEAST_BYTES SZ_1M
#define MOST_BYTES SZ_16M

static u32 lines_in(const struct rf_core *core, u32 bytes)
{
	return rf_blocks_in(core, bytes) >> core->line_shift ?: 1;
}

/* False if the shard has no long run left. A discard is advice, so its failure is no fault. */
static bool trim_next_run(struct rf_trimmer *trimmer)
{
	struct rf_store *store = trimmer->io->store;
	struct rf_core *core = &trimmer->io->core;
	struct rf_core_shard *shard = &core->shards[trimmer->shard];
	u32 count = rf_lines_borrow(core, shard, &trimmer->next_line, lines_in(core, LEAST_BYTES),
				    lines_in(core, MOST_BYTES));
	u8 ticket;

	if (!count)
		return false;
	ticket = rf_traffic_begin(&store->traffic, WRITE);
	blkdev_issue_discard(store->bdev,
			     rf_store_sector(store, rf_shard_line_slot(core, shard, trimmer->next_line)),
			     rf_sectors(trimmer->io->common, (u64)count << core->line_shift), GFP_NOIO);
	rf_traffic_end(&store->traffic, ticket);
	rf_lines_return(shard, trimmer->next_line, count);
	trimmer->next_line += count;
	return true;
}

/* Goes once round the shards, since a caller may have discarded behind the trimmer. */
static bool find_shard(struct rf_trimmer *trimmer)
{
	struct rf_core *core = &trimmer->io->core;
	u32 i;

	trimmer->next_line = 0;
	for (i = 0; i < core->nr_shards; i++) {
		trimmer->shard = (trimmer->shard + 1) % core->nr_shards;
		if (rf_shard_has_shrunk(&core->shards[trimmer->shard],
					core->nr_spares + lines_in(core, LEAST_BYTES)))
			return true;
		cond_resched();
	}
	return false;
}

static void trim(struct rf_task *task)
{
	struct rf_trimmer *trimmer = container_of(task, struct rf_trimmer, task);
	const struct rf_io *io = trimmer->io;

	/* A cache that hibernates, or whose device has failed, is in passthrough too. */
	if (!rf_store_takes_bios(io->store) || !bdev_max_discard_sectors(io->store->bdev) ||
	    rf_mode(io->common) == RF_MODE_PASSTHROUGH)
		return;
	trimmer->in_shard = (trimmer->in_shard && trim_next_run(trimmer)) || find_shard(trimmer);
	if (trimmer->in_shard)
		rf_task_wake(task, 0);
}

void rf_trimmer_init(struct rf_trimmer *trimmer, struct rf_io *io)
{
	trimmer->io = io;
	rf_task_init(&trimmer->task, &io->common->workers, trim);
}
