// SPDX-License-Identifier: GPL-2.0-only
/*
 * Cleaning one batch of runs: read them, commit, write them to the origin, flush
 * it, take their mappings out of the log, commit, and only then call them clean.
 * The first commit proves that the store had not lost what was read from it.
 *
 * Each run is range-locked while its slots are marked RF_SLOT_CLEANING, so no
 * write is under way then. A later write takes the mark off, and its block
 * stays dirty. A drain keeps the locks instead, so that it always ends.
 */

#include <linux/sizes.h>

#include "cache/io/request.h"

#define MAX_RUN_BYTES SZ_1M
#define MAX_BATCH_BYTES SZ_8M

struct batch {
	struct rf_range_lock *locks[RF_MAX_BATCH_RUNS]; /* each in its run's request */
	unsigned int count;
	bool exclusive;
	struct completion step; /* once for each run, when it is read and when it is written */
};

static struct rf_request *run_of(const struct batch *batch, unsigned int index)
{
	return container_of(batch->locks[index], struct rf_request, lock);
}

static void step_done(struct rf_request *request)
{
	struct batch *batch = request->context;

	complete(&batch->step);
}

static void wait_for_step(struct batch *batch)
{
	unsigned int i;

	for (i = 0; i < batch->count; i++)
		wait_for_completion_io(&batch->step);
}

static void take_block(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_cell *cell = &plan->cells[index];

	if (rf_plan_lookup(plan, shard, index) & RF_SLOT_DIRTY) {
		rf_slot_set(plan->cache, cell->slot, RF_SLOT_CLEANING);
		cell->flags |= RF_CELL_ORIGIN;
	} else {
		rf_plan_unpin(plan, index);
	}
}

static void read_store(struct rf_request *request)
{
	struct batch *batch = request->context;

	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), take_block);
	if (!batch->exclusive)
		rf_request_unlock(request);
	if (rf_buffer_create(request))
		rf_request_store_io(request, RF_CELL_ORIGIN, request->buffer, REQ_OP_READ);
	else
		request->origin_status = BLK_STS_RESOURCE;
	rf_request_then(request, step_done);
}

static void gather_runs(struct rf_cache *cache, struct batch *batch, unsigned int nr_runs)
{
	u32 most = cache->cleaner.careful ? 1 : to_sector(MAX_RUN_BYTES) >> cache->shift;
	struct rf_sweep *sweep = &cache->cleaner.sweep;
	sector_t sectors = 0;

	while (batch->count < nr_runs && sectors < to_sector(MAX_BATCH_BYTES) &&
	       !rf_sweep_done(sweep)) {
		struct rf_range range = rf_sweep_take(sweep, most);
		struct rf_request *request = rf_request_try(cache, NULL, range);

		if (!request)
			break;
		request->context = batch;
		batch->locks[batch->count++] = rf_request_ready_lock(request, range, read_store);
		sectors += rf_block_sector(cache, range.count);
	}
}

static bool was_copied(const struct rf_request *request)
{
	return !request->store_status && !request->origin_status;
}

static void write_origin(struct batch *batch)
{
	struct blk_plug plug;
	unsigned int i;

	blk_start_plug(&plug);
	for (i = 0; i < batch->count; i++) {
		struct rf_request *run = run_of(batch, i);

		if (was_copied(run))
			rf_request_origin_io(run, RF_CELL_ORIGIN, run->buffer, REQ_OP_WRITE);
		rf_request_then(run, step_done);
	}
	blk_finish_plug(&plug);
	wait_for_step(batch);
}

static int unlog_run(struct rf_plan *plan)
{
	int err = 0;
	u32 i;

	for (i = 0; !err && i < plan->range.count; i++)
		while (!err && plan->cells[i].flags & RF_CELL_ORIGIN &&
		       !rf_dirty_unlog(plan->cache, plan->cells[i].slot, RF_SLOT_CLEANING))
			err = rf_dirty_commit(plan->cache);
	return err;
}

static void mark_clean(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_cell *cell = &plan->cells[index];

	if (cell->flags & RF_CELL_ORIGIN &&
	    rf_slot_state(plan->cache, cell->slot) & RF_SLOT_CLEANING) {
		rf_count(plan->cache, RF_CLEANED_BLOCKS, 1);
		rf_dirty_unmark(plan->cache, shard, rf_plan_block(plan, index), cell->slot);
	}
}

static void settle(struct rf_cache *cache, struct batch *batch, struct rf_clean_result *result)
{
	unsigned int i;
	int err = 0;

	if (blkdev_issue_flush(cache->origin)) {
		rf_count(cache, RF_ORIGIN_ERRORS, 1);
		result->origin_failed = true;
		return;
	}
	for (i = 0; !err && i < batch->count; i++)
		if (was_copied(run_of(batch, i)))
			err = unlog_run(&run_of(batch, i)->plan);
	if (err || rf_dirty_commit(cache)) {
		result->store_failed = true;
		return;
	}
	for (i = 0; i < batch->count; i++) {
		struct rf_request *run = run_of(batch, i);

		if (was_copied(run))
			rf_plan_each(&run->plan, rf_plan_whole(&run->plan), mark_clean);
	}
}

static void copy_and_settle(struct rf_cache *cache, struct batch *batch,
			    struct rf_clean_result *result)
{
	bool any_copied = false;
	unsigned int i;

	write_origin(batch);
	for (i = 0; i < batch->count; i++) {
		struct rf_request *run = run_of(batch, i);

		rf_buffer_destroy(run);
		any_copied |= was_copied(run);
		result->store_failed |= !!run->store_status;
		result->origin_failed |=
			run->origin_status && run->origin_status != BLK_STS_RESOURCE;
	}
	if (result->store_failed)
		rf_health_set(cache, RF_DIRTY_LOST);
	if (any_copied)
		settle(cache, batch, result);
	result->starved = !any_copied && !result->store_failed && !result->origin_failed;
}

struct rf_clean_result rf_clean_batch(struct rf_cache *cache, unsigned int nr_runs, bool exclusive)
{
	struct batch batch = { .exclusive = exclusive };
	struct rf_clean_result result = {};
	unsigned int i;

	init_completion(&batch.step);
	gather_runs(cache, &batch, nr_runs);
	rf_range_lock_all(&cache->ranges, batch.locks, batch.count);
	wait_for_step(&batch);

	if (rf_dirty_needs_commit(cache) && rf_dirty_commit(cache))
		result.store_failed = true;
	else
		copy_and_settle(cache, &batch, &result);

	for (i = 0; i < batch.count; i++)
		rf_request_free(run_of(&batch, i));
	return result;
}
