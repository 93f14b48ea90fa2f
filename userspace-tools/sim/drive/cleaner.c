// SPDX-License-Identifier: GPL-2.0-only
/* The module finds dirty blocks by a walk over the cache. A list of them gives the same passes. */
#include <linux/kernel.h>
#include <string.h>

#include "engine/fetch/pace.h"
#include "sim/drive/cleaner.h"

#define MAX_RUN_BLOCKS (RF_CLEAN_RUN_BYTES / TRACE_BLOCK_SIZE)
#define MAX_BATCH_BLOCKS (RF_CLEAN_BATCH_BYTES / TRACE_BLOCK_SIZE)
#define POLL_US (RF_CLEAN_POLL_MS * US_PER_MS)

void cleaner_init(struct cleaner *cleaner, struct lines *lines, struct origin *origin,
		  const struct drive_options *options, struct drive_counts *counts)
{
	*cleaner = (struct cleaner){
		.due = NEVER,
		.lines = lines,
		.origin = origin,
		.options = options,
		.counts = counts,
	};
}

void cleaner_free(struct cleaner *cleaner)
{
	block_list_free(&cleaner->pass);
	block_list_free(&cleaner->waiting);
}

/* The first time from @time on at which the module's worker would look for a reason to clean. */
static uint64_t poll_from(const struct cleaner *cleaner, uint64_t time)
{
	return cleaner->polled + DIV_ROUND_UP(time - cleaner->polled, POLL_US) * POLL_US;
}

void cleaner_make_dirty(struct cleaner *cleaner, rf_block_t block)
{
	cleaner->last_write = cleaner->origin->now;
	lines_set_dirty(cleaner->lines, block, true);
	block_list_add(&cleaner->waiting, block);
	if (!cleaner->nr_dirty++)
		cleaner->due = cleaner->origin->now;
	else if (cleaner->step == CLEANER_WRITE)
		cleaner->due = min(cleaner->due, poll_from(cleaner, cleaner->origin->now));
}

void cleaner_overtake(struct cleaner *cleaner, rf_block_t block)
{
	cleaner->last_write = cleaner->origin->now;
	block_list_overtake(&cleaner->pass, cleaner->batch_start, cleaner->pass.next, block);
}

static bool is_above_watermark(struct cleaner *cleaner)
{
	const struct lines *lines = cleaner->lines;

	cleaner->above_watermark =
		rf_over_watermark(lines->nr_dirty, rf_engine_config(lines->engine)->capacity,
				  cleaner->options->dirty_percent, cleaner->above_watermark);
	return cleaner->above_watermark;
}

static uint64_t idle_at(const struct cleaner *cleaner)
{
	uint32_t ms = cleaner->options->clean_idle_ms;

	if (!ms)
		return NEVER;
	return max(origin_idle_at(cleaner->origin, ms), cleaner->last_write + ms * US_PER_MS);
}

/* 0 if there is no reason to clean now. */
static unsigned int batch_runs(struct cleaner *cleaner)
{
	if (is_above_watermark(cleaner))
		return RF_CLEAN_WATERMARK_RUNS;
	return idle_at(cleaner) <= cleaner->origin->now ? RF_CLEAN_IDLE_RUNS : 0;
}

static void begin_pass(struct cleaner *cleaner)
{
	struct block_list *waiting = &cleaner->waiting;
	size_t taken = min_t(size_t, waiting->count, RF_MAX_SORTED_BLOCKS);

	block_list_empty(&cleaner->pass);
	for (size_t i = 0; i < taken; i++)
		block_list_add(&cleaner->pass, waiting->items[i].block);
	waiting->count -= taken;
	memmove(waiting->items, waiting->items + taken, waiting->count * sizeof(*waiting->items));
	block_list_sort(&cleaner->pass);
	cleaner->batch_start = 0;
}

static bool batch_goes_on(const struct cleaner *cleaner)
{
	const struct block_list *pass = &cleaner->pass;

	return cleaner->runs_left && pass->next - cleaner->batch_start < MAX_BATCH_BLOCKS &&
	       !block_list_done(pass);
}

static void write_runs(struct cleaner *cleaner)
{
	do {
		cleaner->due = origin_submit(cleaner->origin,
					     block_list_take(&cleaner->pass, MAX_RUN_BLOCKS),
					     ORIGIN_WRITE | ORIGIN_BACKGROUND);
		cleaner->runs_left--;
	} while (!cleaner->yields && batch_goes_on(cleaner));
	cleaner->step = batch_goes_on(cleaner) ? CLEANER_WRITE_MORE : CLEANER_FLUSH;
}

static void write_batch(struct cleaner *cleaner, unsigned int runs)
{
	const struct lines *lines = cleaner->lines;

	if (block_list_done(&cleaner->pass))
		begin_pass(cleaner);
	cleaner->yields = rf_cleaner_yields(lines->nr_dirty, rf_engine_config(lines->engine)->capacity,
					    cleaner->options->dirty_percent);
	cleaner->runs_left = runs;
	write_runs(cleaner);
}

/* The polls that could only find nothing to do are left out, so a long pause costs no time. */
static void wait_for_reason(struct cleaner *cleaner)
{
	uint64_t idle = idle_at(cleaner);

	cleaner->polled = cleaner->origin->now;
	cleaner->due = idle == NEVER ? NEVER : poll_from(cleaner, idle);
}

static void settle(struct cleaner *cleaner)
{
	for (; cleaner->batch_start < cleaner->pass.next; cleaner->batch_start++) {
		const struct listed_block *item = &cleaner->pass.items[cleaner->batch_start];

		if (item->overtaken) {
			block_list_add(&cleaner->waiting, item->block);
			continue;
		}
		lines_set_dirty(cleaner->lines, item->block, false);
		cleaner->nr_dirty--;
		cleaner->counts->cleaned_blocks++;
	}
	cleaner->step = CLEANER_WRITE;
	cleaner->due = cleaner->nr_dirty ? cleaner->origin->now : NEVER;
}

void cleaner_step(struct cleaner *cleaner)
{
	unsigned int runs;

	switch (cleaner->step) {
	case CLEANER_WRITE:
		runs = batch_runs(cleaner);
		if (runs)
			write_batch(cleaner, runs);
		else
			wait_for_reason(cleaner);
		break;
	case CLEANER_WRITE_MORE:
		write_runs(cleaner);
		break;
	case CLEANER_FLUSH:
		cleaner->due = origin_flush(cleaner->origin);
		cleaner->step = CLEANER_SETTLE;
		break;
	case CLEANER_SETTLE:
		settle(cleaner);
		break;
	}
}
