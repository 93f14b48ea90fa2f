// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cleaner writes the batches of core/cleaning.h. It reads a batch from the store, commits,
 * writes it to the origin, flushes that, takes the mappings out of the log, commits again, and
 * only then calls the blocks clean. The first commit proves that the store had not lost what
 * was read from it, and the sums prove that it has not changed it.
 *
 * Each run is range-locked while its slots are marked, so no write is under way then. A later
 * write takes the mark off, and its block stays dirty. A drain keeps the locks instead, so that
 * it always ends.
 */

#include "cache/background/tasks.h"
#include "cache/io/verify.h"

#define RETRY_DELAY HZ

struct batch {
	struct rf_range_lock *locks[RF_MAX_CLEAN_RUNS]; /* each in its run's request */
	unsigned int count;
	struct rf_clean_batch limits;
	int failed_flushes; /* the origin's, before the batch was written */
	struct rf_waiter step; /* woken once for each run, when it is read and when it is written */
};

struct batch_result {
	bool store_failed;
	bool origin_failed;
	bool out_of_memory;
};

static struct rf_request *run_of(const struct batch *batch, unsigned int nr)
{
	return container_of(batch->locks[nr], struct rf_request, lock);
}

static void wait_for_step(struct batch *batch)
{
	unsigned int i;

	for (i = 0; i < batch->count; i++)
		rf_waiter_wait(&batch->step);
}

static void read_store(struct rf_request *request)
{
	if (rf_buffer_create(&request->buffer, &request->plan, RF_CELL_ORIGIN))
		rf_request_store_io(request, RF_CELL_ORIGIN, request->buffer.bio, REQ_OP_READ);
	else
		request->origin_status = BLK_STS_RESOURCE;
	rf_request_then(request, rf_request_complete);
}

static void take_run_and_keep_lock(struct rf_request *request)
{
	rf_plan_clean(&request->plan);
	read_store(request);
}

static void take_run_and_unlock(struct rf_request *request)
{
	rf_plan_clean(&request->plan);
	rf_request_unlock(request);
	read_store(request);
}

static void gather_runs(struct rf_cleaner *cleaner, struct batch *batch, bool draining)
{
	rf_step_fn *take_run = draining ? take_run_and_keep_lock : take_run_and_unlock;
	struct rf_range range;

	if (cleaner->single_blocks)
		batch->limits.run_blocks = 1;
	while (rf_cleaning_next_run(&cleaner->cleaning, &batch->limits, &range)) {
		struct rf_request *request = rf_request_try(cleaner->io, NULL, range);

		if (!request)
			break;
		request->completion = &batch->step.completion;
		batch->locks[batch->count++] = rf_request_ready_lock(request, range, take_run);
	}
}

static bool was_copied(const struct rf_request *request)
{
	return !request->store_status && !request->origin_status;
}

/* Takes out of @run the blocks that fail their sums. Returns whether the store is to blame. */
static bool leave_out_mismatches(struct rf_request *run, bool blame)
{
	struct rf_plan *plan = &run->plan;
	struct rf_io *io = rf_plan_io(plan);
	int err;
	u32 pos;

	rf_cells_sum(plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, run->buffer.bio);
	err = rf_cells_verify(plan, RF_CELL_ORIGIN, true);
	if (err != -EILSEQ) {
		if (err)
			rf_request_lacks_sums(run);
		return false;
	}
	for (pos = 0; pos < plan->range.count; pos++) {
		struct rf_cell *cell = &plan->cells[pos];

		if (cell->flags & RF_CELL_MISMATCH)
			cell->flags &= ~RF_CELL_ORIGIN;
		/* A write has come in between, and the next pass will find its data. */
		if (cell->flags & RF_CELL_MISMATCH &&
		    !(rf_slot_state(&io->core, cell->slot) & RF_SLOT_MARKED))
			cell->flags &= ~RF_CELL_MISMATCH;
	}
	if (blame)
		rf_cells_blame(plan);
	return rf_plan_count(plan, RF_CELL_MISMATCH);
}

/* Returns whether any block has rotted. Each pass meets it again, and that is no new error. */
static bool verify_runs(struct rf_io *io, struct batch *batch)
{
	bool blame = !rf_health_has(&io->common->health, RF_DIRTY_LOST), rotten = false;
	unsigned int i;

	for (i = 0; rf_has_sums(io->sums) && i < batch->count; i++)
		if (was_copied(run_of(batch, i)))
			rotten |= leave_out_mismatches(run_of(batch, i), blame);
	return rotten;
}

static void write_origin(struct batch *batch)
{
	struct blk_plug plug;
	unsigned int i;

	blk_start_plug(&plug);
	for (i = 0; i < batch->count; i++) {
		struct rf_request *run = run_of(batch, i);

		if (was_copied(run))
			rf_request_origin_io(run, RF_CELL_ORIGIN, run->buffer.bio, REQ_OP_WRITE);
		rf_request_then(run, rf_request_complete);
		if (batch->limits.yields)
			rf_waiter_wait(&batch->step);
	}
	blk_finish_plug(&plug);
	if (!batch->limits.yields)
		wait_for_step(batch);
}

static int unlog_run(struct rf_plan *plan)
{
	struct rf_dirty *dirty = rf_plan_io(plan)->dirty;
	int err = 0;
	u32 i;

	for (i = 0; !err && i < plan->range.count; i++)
		while (!err && plan->cells[i].flags & RF_CELL_ORIGIN &&
		       !rf_dirty_unlog(dirty, rf_plan_block(plan, i), plan->cells[i].slot,
				       RF_SLOT_MARKED))
			err = rf_dirty_commit(dirty);
	return err;
}

static void settle(struct rf_io *io, struct batch *batch, struct batch_result *result)
{
	unsigned int i;
	int err = 0;

	if (rf_origin_flush(io->origin)) {
		result->origin_failed = true;
		return;
	}
	/* The blocks stay dirty, and the next pass writes them again. */
	if (rf_origin_failed_flushes(io->origin) != batch->failed_flushes)
		return;
	for (i = 0; !err && i < batch->count; i++)
		if (was_copied(run_of(batch, i)))
			err = unlog_run(&run_of(batch, i)->plan);
	if (err || rf_dirty_commit(io->dirty)) {
		result->store_failed = true;
		return;
	}
	for (i = 0; i < batch->count; i++)
		if (was_copied(run_of(batch, i)))
			rf_plan_cleaned(&run_of(batch, i)->plan);
}

static void copy_and_settle(struct rf_io *io, struct batch *batch, struct batch_result *result)
{
	bool any_copied = false;
	unsigned int i;

	result->store_failed = verify_runs(io, batch);
	batch->failed_flushes = rf_origin_failed_flushes(io->origin);
	write_origin(batch);
	for (i = 0; i < batch->count; i++) {
		struct rf_request *run = run_of(batch, i);

		rf_buffer_destroy(&run->buffer, &run->plan);
		any_copied |= was_copied(run);
		result->store_failed |= !!run->store_status;
		result->origin_failed |=
			run->origin_status && run->origin_status != BLK_STS_RESOURCE;
	}
	if (result->store_failed)
		rf_health_set(&io->common->health, RF_DIRTY_LOST);
	if (any_copied)
		settle(io, batch, result);
	result->out_of_memory = !any_copied && !result->store_failed && !result->origin_failed;
}

static struct batch_result clean_batch(struct rf_cleaner *cleaner, struct batch *batch, bool draining)
{
	struct batch_result result = {};
	struct rf_io *io = cleaner->io;
	unsigned int i;

	rf_waiter_init(&batch->step);
	gather_runs(cleaner, batch, draining);
	rf_range_lock_all(io->ranges, batch->locks, batch->count);
	wait_for_step(batch);

	if (rf_dirty_needs_commit(io->dirty) && rf_dirty_commit(io->dirty))
		result.store_failed = true;
	else
		copy_and_settle(io, batch, &result);

	for (i = 0; i < batch->count; i++)
		rf_request_free(run_of(batch, i));
	return result;
}

void rf_cleaner_tune(struct rf_cleaner *cleaner, u32 dirty_percent, u32 idle_ms)
{
	WRITE_ONCE(cleaner->cleaning.dirty_percent, dirty_percent);
	WRITE_ONCE(cleaner->cleaning.idle_ms, idle_ms);
	rf_task_wake(&cleaner->task, 0);
}

void rf_cleaner_flush(struct rf_cleaner *cleaner)
{
	rf_forbid_dirtying(&cleaner->io->core);
	if (atomic_xchg(&cleaner->flushing, 1))
		rf_allow_dirtying(&cleaner->io->core);
	rf_task_wake(&cleaner->task, 0);
}

static bool is_draining(const struct rf_cleaner *cleaner)
{
	return rf_lasting_mode(cleaner->io->common) != RF_MODE_WRITEBACK || atomic_read(&cleaner->flushing);
}

const char *rf_cleaner_state(const struct rf_cleaner *cleaner)
{
	if (!rf_nr_dirty(&cleaner->io->core))
		return "idle";
	if (is_draining(cleaner))
		return "draining";
	return READ_ONCE(cleaner->busy) ? "cleaning" : "idle";
}

/* For how long callers have neither used the origin nor written in write-back. */
static s64 quiet_ns(const struct rf_io *io)
{
	unsigned long last_write = READ_ONCE(io->dirty->last_write);

	return min_t(s64, rf_origin_idle_ns(io->origin), jiffies64_to_nsecs(jiffies - last_write));
}

/* Returns -EIO at the end of a pass in which something failed, or -ENOMEM. */
static int note_result(struct rf_cleaner *cleaner, struct batch_result result)
{
	cleaner->pass_failed |= result.store_failed || result.origin_failed;
	cleaner->origin_failed |= result.origin_failed;
	if (result.origin_failed)
		rf_health_set(&cleaner->io->common->health, RF_CLEANER_STUCK);
	if (!rf_cleaning_ended_pass(&cleaner->cleaning))
		return result.out_of_memory ? -ENOMEM : 0;

	if (!cleaner->origin_failed)
		rf_health_clear(&cleaner->io->common->health, RF_CLEANER_STUCK);
	cleaner->single_blocks = cleaner->pass_failed || result.out_of_memory;
	cleaner->origin_failed = false;
	if (cleaner->pass_failed) {
		cleaner->pass_failed = false;
		return -EIO;
	}
	return result.out_of_memory ? -ENOMEM : 0;
}

/* Cleans one batch. Returns -EAGAIN if there is no reason to, or an error as note_result() does. */
static int clean_some(struct rf_cleaner *cleaner, bool draining)
{
	struct batch_result result = {};
	struct batch batch = {};

	lockdep_assert_held(&cleaner->io->dirty->clean_mutex);
	if (!rf_dirty_trusted(cleaner->io->dirty) ||
	    rf_cleaning_begin(&cleaner->cleaning, &batch.limits, draining, quiet_ns(cleaner->io))) {
		WRITE_ONCE(cleaner->busy, false);
		return -EAGAIN;
	}
	WRITE_ONCE(cleaner->busy, true);
	cleaner->drained = draining;
	if (!rf_list_done(&cleaner->cleaning.list))
		result = clean_batch(cleaner, &batch, draining);
	return note_result(cleaner, result);
}

void rf_cleaner_found_clean(struct rf_cleaner *cleaner)
{
	/* The count comes second: only while a flush forbids dirtying does a count of 0 stay 0. */
	bool flushed = atomic_read_acquire(&cleaner->flushing) && !rf_nr_dirty(&cleaner->io->core);

	rf_list_reset(&cleaner->cleaning.list, 0);
	WRITE_ONCE(cleaner->busy, false);
	rf_health_clear(&cleaner->io->common->health, RF_CLEANER_STUCK);
	rf_health_clear(&cleaner->io->common->health, RF_DIRTY_LOST);
	if (flushed) {
		atomic_set(&cleaner->flushing, 0);
		rf_allow_dirtying(&cleaner->io->core);
	}
	if (flushed || cleaner->drained)
		rf_health_raise_event(&cleaner->io->common->health);
	cleaner->drained = false;
}

/* One batch at a time, so that it can be frozen or cancelled between them. */
static void clean(struct rf_task *task)
{
	struct rf_cleaner *cleaner = container_of(task, struct rf_cleaner, task);
	int err = -EAGAIN;

	mutex_lock(&cleaner->io->dirty->clean_mutex);
	if (rf_nr_dirty(&cleaner->io->core))
		err = clean_some(cleaner, is_draining(cleaner));
	if (!rf_nr_dirty(&cleaner->io->core))
		rf_cleaner_found_clean(cleaner);
	else if (err == -EIO)
		rf_task_wake(task, RETRY_DELAY);
	else
		rf_task_wake(task, err ? msecs_to_jiffies(RF_CLEAN_POLL_MS) : 0);
	mutex_unlock(&cleaner->io->dirty->clean_mutex);
}

int rf_cleaner_drain(struct rf_cleaner *cleaner)
{
	int err = 0;

	while (!err && rf_nr_dirty(&cleaner->io->core)) {
		mutex_lock(&cleaner->io->dirty->clean_mutex);
		err = clean_some(cleaner, true);
		mutex_unlock(&cleaner->io->dirty->clean_mutex);
	}
	return rf_nr_dirty(&cleaner->io->core) ? err : 0;
}

void rf_cleaner_init(struct rf_cleaner *cleaner, struct rf_io *io)
{
	cleaner->io = io;
	cleaner->cleaning.core = &io->core;
	rf_task_init(&cleaner->task, &io->common->workers, clean);
}
