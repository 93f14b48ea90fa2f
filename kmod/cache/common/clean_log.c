// SPDX-License-Identifier: GPL-2.0-only
/* Committing revoked lines. Writes that wait at the same time share a commit. See clean_log.h. */
#include "cache/common/clean_log.h"

#include <linux/device-mapper.h>
#include <linux/sched.h>
#include <linux/sizes.h>

#include "store/device.h"

/* Lines that a failed commit has left come first. They may be logged twice, which is harmless. */
static int log_revoked(struct rf_clean_log *log, struct rf_core_shard *shard)
{
	unsigned long nr;
	int err = 0;

	if (!shard->committing.count) {
		if (!READ_ONCE(shard->waiting.count))
			return 0;
		spin_lock(&shard->lock);
		rf_revoke_begin(log->core, shard);
		spin_unlock(&shard->lock);
	}
	for_each_set_bit(nr, shard->committing.lines, shard->nr_lines)
		while (!err && !rf_store_revoke(log->dirty->store,
						rf_shard_line_slot(log->core, shard, nr)))
			err = rf_dirty_commit(log->dirty);
	cond_resched();
	return err;
}

static int commit_round(struct rf_clean_log *log)
{
	struct rf_core *core = log->core;
	int err = 0;
	u32 i;

	for (i = 0; !err && i < core->nr_shards; i++)
		err = log_revoked(log, &core->shards[i]);
	err = err ?: rf_dirty_commit(log->dirty);
	for (i = 0; !err && i < core->nr_shards; i++)
		if (core->shards[i].committing.count)
			rf_revoke_end(core, &core->shards[i]);
	return err;
}

static int commit(struct rf_clean_log *log)
{
	int err = 0;

	lockdep_assert_held(&log->mutex);
	if (!rf_dirty_trusted(log->dirty))
		return -EIO;
	if (log->failed)
		err = commit_round(log);
	err = err ?: commit_round(log);
	log->failed = err;
	return err;
}

int rf_clean_log_commit(struct rf_clean_log *log)
{
	int err;

	mutex_lock(&log->mutex);
	err = commit(log);
	mutex_unlock(&log->mutex);
	return err;
}

static bool blocks_any(struct rf_clean_log *log, struct rf_range range)
{
	u64 nr = rf_range_start(range), end = rf_range_end(range);
	bool blocks = false;
	u32 run, i;

	/* Looking at each block of a huge discard would take longer than a commit. */
	if (range.count > SZ_16K)
		return READ_ONCE(log->restorable);
	for (; !blocks && nr < end; nr += run) {
		struct rf_core_shard *shard = rf_route(log->core, rf_to_block(nr), end - nr, &run);

		spin_lock(&shard->lock);
		for (i = 0; !blocks && i < run; i++)
			blocks = rf_revoke_pending(log->core, shard, rf_to_block(nr + i));
		spin_unlock(&shard->lock);
		cond_resched();
	}
	return blocks && READ_ONCE(log->restorable);
}

static int disown(struct rf_clean_log *log)
{
	int err = rf_store_disown_clean(log->dirty->store);

	if (!err)
		WRITE_ONCE(log->restorable, false);
	else if (!log->refusing)
		DMERR("%s: writes may fail, since the cache device cannot be told that they outdate its saved blocks; bring it back, or run 'refetchctl store --none' and wipe it before it is used again",
		      log->dirty->common->health.name);
	log->refusing = err;
	return err;
}

int rf_clean_log_await(struct rf_clean_log *log, struct rf_range range)
{
	int err = 0;

	/* The mutex may be held for a commit that hangs, and that is no concern of other blocks. */
	if (!READ_ONCE(log->restorable) || !blocks_any(log, range))
		return 0;
	mutex_lock(&log->mutex);
	if (blocks_any(log, range) && commit(log))
		err = disown(log);
	mutex_unlock(&log->mutex);
	return err;
}

int rf_clean_log_start(struct rf_clean_log *log)
{
	int err;

	mutex_lock(&log->mutex);
	err = commit(log);
	if (!err) {
		WRITE_ONCE(log->restorable, true);
		err = rf_store_set_restorable(log->dirty->store);
	}
	if (err)
		rf_dirty_trusted(log->dirty);
	mutex_unlock(&log->mutex);
	return err;
}

static void settle(struct rf_clean_log *log, int status)
{
	if (!status) {
		WRITE_ONCE(log->restorable, false);
		log->refusing = false;
	} else if (log->restorable) {
		disown(log);
	}
}

void rf_clean_log_stop(struct rf_clean_log *log, int status)
{
	mutex_lock(&log->mutex);
	settle(log, status);
	mutex_unlock(&log->mutex);
}

/* Before hibernation, a write may be amid the commits for its revocation. */
int rf_clean_log_close_store(struct rf_clean_log *log, bool restorable)
{
	int err;

	mutex_lock(&log->mutex);
	err = rf_store_close(log->dirty->store, restorable);
	settle(log, err);
	mutex_unlock(&log->mutex);
	return err;
}

static bool revoke_line(struct rf_core *core, struct rf_core_shard *shard,
			const struct rf_line *line, void *unused)
{
	rf_revoke(core, shard, line->first.block, line->first.slot, line->blocks);
	return true;
}

void rf_clean_log_revoke_all(struct rf_clean_log *log)
{
	rf_residents_visit(log->core, 0, U64_MAX, revoke_line, NULL);
}

static void commit_for_spares(struct rf_task *task)
{
	struct rf_clean_log *log = container_of(task, struct rf_clean_log, task);
	u32 i = 0;

	while (i < log->core->nr_shards && !READ_ONCE(log->core->shards[i].waiting.count))
		i++;
	if (i < log->core->nr_shards && !READ_ONCE(log->dirty->common->hibernating))
		rf_clean_log_commit(log);
}

void rf_clean_log_init(struct rf_clean_log *log, struct rf_dirty *dirty)
{
	log->dirty = dirty;
	log->core = dirty->core;
	mutex_init(&log->mutex);
	rf_task_init(&log->task, &dirty->common->workers, commit_for_spares);
}
