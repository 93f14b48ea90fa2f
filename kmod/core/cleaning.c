// SPDX-License-Identifier: GPL-2.0-only
/* The reasons to clean, and the size of a batch for each. See cleaning.h. */

#include <linux/math64.h>
#include <linux/time64.h>

#include "core/cleaning.h"

/* The runs in a batch, by the reason for it. */
#define IDLE_RUNS 8
#define WATERMARK_RUNS 32

#define RUN_BYTES (1 << 20)
#define BATCH_BYTES (8 << 20)

/* Once over it, cleaning goes on to seven eighths of the mark, so that its runs are long. */
static bool is_over(const struct rf_core *core, u32 percent, bool was_over)
{
	u64 capacity = core->capacity >> core->line_shift, mark = div_u64(capacity * percent, 100);

	if (was_over && mark < capacity)
		mark -= mark / 8;
	return rf_nr_dirty_lines(core) > mark;
}

/* While callers write, what is cleaned is soon dirty again, and their reads would meet it. */
static u64 time_until_quiet(const struct rf_cleaning *cleaning, s64 quiet_ns)
{
	s64 needed_ns = (s64)READ_ONCE(cleaning->idle_ms) * NSEC_PER_MSEC;

	if (!needed_ns)
		return RF_UNTIL_WOKEN;
	return quiet_ns < needed_ns ? needed_ns - quiet_ns : 0;
}

u64 rf_cleaning_begin(struct rf_cleaning *cleaning, struct rf_clean_batch *batch, bool draining,
		      s64 quiet_ns)
{
	u32 percent = READ_ONCE(cleaning->dirty_percent), runs = RF_MAX_CLEAN_RUNS;
	u64 wait = time_until_quiet(cleaning, quiet_ns);
	struct rf_core *core = cleaning->core;

	if (!draining) {
		cleaning->over_watermark = is_over(core, percent, cleaning->over_watermark);
		if (!cleaning->over_watermark && wait)
			return wait;
		runs = cleaning->over_watermark ? WATERMARK_RUNS : IDLE_RUNS;
	}
	*batch = (struct rf_clean_batch){
		.runs = runs,
		.blocks = rf_blocks_in(core, BATCH_BYTES),
		.run_blocks = rf_blocks_in(core, RUN_BYTES),
		/* On a busy origin it may fall behind, so it yields only until halfway to full. */
		.yields = !draining && !is_over(core, (percent + 100) / 2, false),
	};
	if (rf_list_done(&cleaning->list))
		cleaning->last_list =
			rf_list_gather(&cleaning->list, core, RF_LIST_DIRTY, rf_nr_dirty(core));
	return 0;
}

bool rf_cleaning_next_run(struct rf_cleaning *cleaning, struct rf_clean_batch *batch,
			  struct rf_range *run)
{
	if (!batch->runs || batch->blocks <= 0 || rf_list_done(&cleaning->list))
		return false;
	*run = rf_list_take(&cleaning->list, batch->run_blocks);
	batch->runs--;
	batch->blocks -= run->count;
	return true;
}

static void take_if_dirty(struct rf_plan *plan, u32 pos)
{
	struct rf_cell *cell = &plan->cells[pos];

	if (rf_plan_lookup(plan, pos) & RF_SLOT_DIRTY) {
		rf_slot_set(plan->core, cell->slot, RF_SLOT_MARKED);
		cell->flags |= RF_CELL_ORIGIN;
	} else {
		rf_cell_put(plan, pos);
	}
}

void rf_plan_clean(struct rf_plan *plan)
{
	rf_plan_each(plan, rf_plan_whole(plan), take_if_dirty);
}

static void clean_if_marked(struct rf_plan *plan, u32 pos)
{
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_ORIGIN && rf_slot_state(plan->core, cell->slot) & RF_SLOT_MARKED) {
		rf_count(plan->core, RF_CLEANED_BLOCKS, 1);
		rf_block_mark_clean(plan->core, plan->shard, rf_plan_block(plan, pos), cell->slot);
	}
}

void rf_plan_cleaned(struct rf_plan *plan)
{
	rf_plan_each(plan, rf_plan_whole(plan), clean_if_marked);
}
