// SPDX-License-Identifier: GPL-2.0-only
/*
 * The recorder logs the mappings of clean blocks, and the weights, while persist is on.
 *
 * It works in rounds of a few seconds. A round flushes the origin, logs the blocks that
 * the round before marked, and marks those that have been cached since. So a block is
 * logged only once the origin durably has it, and one that keeps being written never is.
 * Each round begins by writing the sums too, since a record vouches for them.
 */

#include <linux/moduleparam.h>
#include <linux/string.h>

#include "cache/background/tasks.h"
#include "store/device.h"

#define LINES_PER_STEP 8192

/* A block is logged within two of these, and the time that the rounds take. */
static unsigned int record_pause_ms = 8000;
module_param(record_pause_ms, uint, 0644);
MODULE_PARM_DESC(record_pause_ms, "Milliseconds between rounds of logging clean blocks under persist");

/* The slot of a short last block would be wrong if the origin grew. */
static u64 clean_blocks(const struct rf_core *core, const struct rf_line *line)
{
	return rf_line_with(core, line, RF_SLOT_VALID) & ~rf_line_with(core, line, RF_SLOT_DIRTY) &
	       rf_line_between(line->first.block, core->line_shift, 0, core->nr_whole_blocks);
}

/* Each run that has a @due block is logged whole, so that it replaces the records of its parts. */
static bool log_runs(struct rf_recorder *recorder, const struct rf_line *line, u64 blocks, u64 due)
{
	struct rf_io *io = recorder->io;

	while (blocks) {
		/* Adding its lowest bit carries through the lowest run. */
		u64 run = blocks & ~(blocks + (blocks & -blocks));
		u32 offset = __ffs64(run), digest;

		blocks &= ~run;
		if (!(run & due))
			continue;
		recorder->needs_sums = rf_sums_digest(io->sums, line->first.slot, run, &digest);
		if (recorder->needs_sums ||
		    !rf_store_set_clean(io->store, rf_slot_add(line->first.slot, offset),
					rf_block_add(line->first.block, offset), hweight64(run), digest))
			return false;
		rf_slots_set(&io->core, line->first.slot, run, RF_SLOT_LOGGED);
		rf_slots_clear(&io->core, line->first.slot, run, RF_SLOT_MARKED);
	}
	return true;
}

/* A revocation that is not yet durable would cancel the new records, or they would come twice. */
static bool record_line(struct rf_core *core, struct rf_core_shard *shard,
			const struct rf_line *line, void *context)
{
	u64 clean = clean_blocks(core, line);
	u64 logged = clean & rf_line_with(core, line, RF_SLOT_LOGGED);
	u64 due = clean & ~logged & rf_line_with(core, line, RF_SLOT_MARKED);
	u64 fresh = clean & ~logged & ~due;
	struct rf_recorder *recorder = context;

	/* A line's clean records all have digests, or none has. The sealer will hand it back. */
	if (rf_line_notes(core, line->first.slot) & RF_LINE_UNSUMMED)
		return --recorder->lines_left;
	if (due && (rf_revoke_pending(core, shard, line->first.block) ||
		    !log_runs(recorder, line, logged | due, due))) {
		recorder->needs_commit = !recorder->needs_sums;
		recorder->line = line->first.slot;
		return false;
	}
	rf_slots_set(core, line->first.slot, fresh, RF_SLOT_MARKED);
	recorder->marked |= !!fresh;
	return --recorder->lines_left;
}

static int begin_round(struct rf_recorder *recorder)
{
	struct rf_origin *origin = recorder->io->origin;
	int err = rf_origin_is_flushed(origin) ? 0 : rf_origin_flush(origin);

	if (err)
		return err;
	/* An earlier flush may have failed, and then this one proves nothing. */
	if (atomic_read(&recorder->io->common->doubts))
		return -EIO;
	err = rf_sums_write_all(recorder->io->sums);
	if (err) {
		rf_io_store_error(recorder->io);
		return err;
	}
	/* The exchange is a barrier, so whoever found this set has changed a slot that we see. */
	xchg(&recorder->io->core.unlogged, false);
	recorder->cursor = (struct rf_cursor){};
	recorder->in_round = true;
	recorder->marked = false;
	return 0;
}

static int end_round(struct rf_recorder *recorder)
{
	struct rf_saved_weights *weights = &recorder->weights;
	struct rf_core *core = &recorder->io->core;
	unsigned int i;

	recorder->in_round = false;
	rf_core_report(core, &recorder->report);
	weights->count = rf_engine_config(core->engine)->nr_experts;
	for (i = 0; i < weights->count; i++) {
		strscpy(weights->experts[i].name, rf_expert_name(core, i), RF_WEIGHT_NAME_SIZE);
		weights->experts[i].weight = recorder->report.experts[i].weight;
	}
	rf_store_set_weights(recorder->io->store, weights);
	return rf_clean_log_commit(recorder->io->clean_log);
}

static int step(struct rf_recorder *recorder)
{
	int err = recorder->in_round ? 0 : begin_round(recorder);
	u32 sum;

	if (err)
		return err;
	recorder->lines_left = LINES_PER_STEP;
	recorder->needs_commit = false;
	recorder->needs_sums = false;
	if (rf_residents_walk(&recorder->io->core, &recorder->cursor, false, record_line, recorder))
		return end_round(recorder);
	if (!recorder->needs_commit && !recorder->needs_sums)
		return 0;
	rf_cursor_step_back(&recorder->cursor);
	if (recorder->needs_sums)
		return rf_sum_get(recorder->io->sums, recorder->line, &sum, true);
	return rf_clean_log_commit(recorder->io->clean_log);
}

static bool has_work(const struct rf_recorder *recorder)
{
	const struct rf_io *io = recorder->io;

	return READ_ONCE(io->clean_log->restorable) && rf_mode(io->common) != RF_MODE_PASSTHROUGH &&
	       (recorder->in_round || recorder->marked || READ_ONCE(io->core.unlogged));
}

static void record(struct rf_task *task)
{
	struct rf_recorder *recorder = container_of(task, struct rf_recorder, task);

	if (has_work(recorder) && !step(recorder) && recorder->in_round)
		rf_task_wake(task, 0);
	else
		rf_recorder_wake(recorder);
}

void rf_recorder_wake(struct rf_recorder *recorder)
{
	if (recorder->io->common->persist)
		rf_task_wake(&recorder->task, msecs_to_jiffies(READ_ONCE(record_pause_ms)) ?: 1);
}

int rf_recorder_finish(struct rf_recorder *recorder)
{
	int err;

	recorder->in_round = false;
	do
		err = step(recorder);
	while (!err && (recorder->in_round || recorder->marked));
	return err;
}

void rf_recorder_init(struct rf_recorder *recorder, struct rf_io *io)
{
	recorder->io = io;
	rf_task_init(&recorder->task, &io->common->workers, record);
}
