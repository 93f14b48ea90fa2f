// SPDX-License-Identifier: GPL-2.0-only
/*
 * The sealer gives sums to the blocks whose mappings lack them.
 *
 * A line that was opened for overwriting (see common/dirty.h) has its sums in the table.
 * The sealer logs them once the line has not been overwritten for a whole round, and when
 * the cache stops. A line that the log has brought back without sums, after a crash or from
 * an earlier version, is believed as it is. The sealer reads and sums it soon after the start.
 */

#include <linux/moduleparam.h>

#include "cache/background/tasks.h"
#include "store/device.h"

/* Opening a line costs a commit, and a crash finds an open one unprotected. */
static unsigned int seal_pause_ms = 30000;
module_param(seal_pause_ms, uint, 0644);
MODULE_PARM_DESC(seal_pause_ms, "Milliseconds between rounds of logging the checksums of overwritten dirty blocks");

static bool choose_line(struct rf_core *core, struct rf_core_shard *shard,
			const struct rf_line *line, void *context)
{
	int notes = rf_line_notes(core, line->first.slot);
	struct rf_sealer *sealer = context;

	if (notes & RF_LINE_UNSUMMED ? sealer->stopping : !(notes & RF_LINE_OPENING))
		return true;
	if (!(notes & RF_LINE_UNSUMMED) && notes & RF_LINE_REWRITTEN && !sealer->stopping) {
		rf_line_clear_notes(core, line->first.slot, RF_LINE_REWRITTEN);
		WRITE_ONCE(sealer->io->dirty->has_open_lines, true);
		return true;
	}
	rf_slot_get(core, line->first.slot);
	sealer->lines[sealer->nr_lines++] = line->first;
	return sealer->nr_lines < RF_SEALER_BATCH;
}

/* A clean block that cannot be read is given up. */
static int find_sum(struct rf_io *io, rf_block_t block, rf_slot_t slot, u32 *sum)
{
	int err = rf_sum_get(io->sums, slot, sum, true);

	if (err || *sum != RF_SUM_NONE)
		return err;
	err = rf_sums_read_slot(io->sums, block, slot, sum, (struct rf_part){}, NULL);
	if (err)
		rf_slot_invalidate(&io->core, slot);
	return err ?: rf_sum_set(io->sums, slot, *sum, true);
}

/* Its clean records have no digests, so they go, and the recorder logs the blocks anew. */
static void hand_to_recorder(struct rf_core *core, const struct rf_resident *line)
{
	struct rf_core_shard *shard = rf_shard_of(core, line->block);

	spin_lock(&shard->lock);
	rf_revoke(core, shard, line->block, line->slot, U64_MAX);
	rf_line_clear_notes(core, line->slot, RF_LINE_UNSUMMED);
	rf_core_note_unlogged(core);
	spin_unlock(&shard->lock);
}

static int seal_locked_line(struct rf_sealer *sealer, const struct rf_resident *line)
{
	struct rf_io *io = sealer->io;
	bool unsummed = rf_line_notes(&io->core, line->slot) & RF_LINE_UNSUMMED;
	u64 blocks = rf_slots_with(&io->core, line->slot, unsummed ? RF_SLOT_VALID : RF_SLOT_DIRTY);
	int err = 0;

	while (!err && blocks) {
		u32 i = rf_line_pop(&blocks);

		err = find_sum(io, rf_block_add(line->block, i), rf_slot_add(line->slot, i),
			       &sealer->sums[i]);
	}
	if (err) {
		rf_io_store_error(io);
		return err;
	}
	if (unsummed)
		hand_to_recorder(&io->core, line);
	sealer->logged = true;
	return rf_dirty_seal(io->dirty, line->block, line->slot, sealer->sums);
}

/* A line that fails keeps its notes, and the next round tries it again. */
static void seal_line(struct rf_sealer *sealer, const struct rf_resident *line)
{
	struct rf_io *io = sealer->io;
	u64 first = rf_block_nr(line->block);
	struct rf_range_sleeper range;

	rf_range_lock_sleeping(io->ranges, &range, first, first + BIT(io->core.line_shift) - 1);
	if (seal_locked_line(sealer, line)) {
		sealer->has_unsummed |= !!(rf_line_notes(&io->core, line->slot) & RF_LINE_UNSUMMED);
		WRITE_ONCE(io->dirty->has_open_lines, true);
	}
	rf_range_unlock(io->ranges, &range.lock);
	rf_slot_put(&io->core, line->slot);
}

/* False if there is nothing to do. */
static bool begin_round(struct rf_sealer *sealer)
{
	sealer->in_round = xchg(&sealer->io->dirty->has_open_lines, false) || sealer->has_unsummed;
	sealer->has_unsummed &= sealer->stopping;
	sealer->cursor = (struct rf_cursor){};
	return sealer->in_round;
}

static void step(struct rf_sealer *sealer)
{
	u32 i;

	sealer->nr_lines = 0;
	sealer->in_round =
		!rf_residents_walk(&sealer->io->core, &sealer->cursor, false, choose_line, sealer);
	for (i = 0; i < sealer->nr_lines; i++)
		seal_line(sealer, &sealer->lines[i]);
	if (!sealer->in_round && sealer->logged) {
		sealer->logged = false;
		rf_dirty_commit(sealer->io->dirty);
	}
}

static void seal(struct rf_task *task)
{
	struct rf_sealer *sealer = container_of(task, struct rf_sealer, task);
	struct rf_common *common = sealer->io->common;
	bool may_work;

	if (!rf_has_sums(sealer->io->sums))
		return;
	may_work = !READ_ONCE(common->hibernating) &&
		   !rf_health_has(&common->health, RF_STORE_FAILED) &&
		   !rf_health_has(&common->health, RF_STORE_STALLED);
	if (may_work && (sealer->in_round || begin_round(sealer)))
		step(sealer);
	rf_task_wake(task, may_work && sealer->in_round ? 0 :
			   msecs_to_jiffies(READ_ONCE(seal_pause_ms)) ?: 1);
}

void rf_sealer_finish(struct rf_sealer *sealer)
{
	struct rf_dirty *dirty = sealer->io->dirty;

	/* A round that was cut short has not seen every line. */
	sealer->has_unsummed |= sealer->in_round;
	sealer->in_round = false;
	sealer->stopping = true;
	if (rf_nr_dirty(dirty->core) && rf_store_trusted(dirty->store) && begin_round(sealer))
		while (sealer->in_round)
			step(sealer);
	sealer->stopping = false;
}

void rf_sealer_init(struct rf_sealer *sealer, struct rf_io *io)
{
	sealer->io = io;
	rf_task_init(&sealer->task, &io->common->workers, seal);
}
