// SPDX-License-Identifier: GPL-2.0-only
/* Calls on the engine's planner, under its locks. */

#include <linux/blk_types.h>
#include <linux/string.h>

#include "cache/index/learning.h"

int rf_learning_init(struct rf_learning *learning, struct rf_engine *engine,
		     const struct rf_planner_config *config)
{
	unsigned int part;

	spin_lock_init(&learning->lock);
	spin_lock_init(&learning->scan_lock);
	for (part = 0; part < RF_STAGING_PARTS; part++)
		spin_lock_init(&learning->parts[part].lock);
	return rf_planner_init(&learning->planner, engine, config);
}

void rf_learning_exit(struct rf_learning *learning)
{
	rf_planner_exit(&learning->planner);
}

void rf_learning_tune(struct rf_learning *learning, const struct rf_planner_tuning *tuning)
{
	spin_lock(&learning->scan_lock);
	spin_lock_irq(&learning->lock);
	rf_planner_tune(&learning->planner, tuning);
	spin_unlock_irq(&learning->lock);
	spin_unlock(&learning->scan_lock);
}

void rf_learning_fix_cost(struct rf_learning *learning, const struct rf_cost *cost)
{
	spin_lock_irq(&learning->lock);
	rf_planner_fix_cost(&learning->planner, cost);
	spin_unlock_irq(&learning->lock);
}

unsigned int rf_learning_observe(struct rf_learning *learning, struct rf_range request)
{
	unsigned int access;

	spin_lock(&learning->scan_lock);
	access = rf_planner_observe(&learning->planner, request);
	spin_unlock(&learning->scan_lock);
	return access;
}

void rf_learning_time_read(struct rf_learning *learning, sector_t sector, u32 bytes, u64 start_ns,
			   u64 end_ns)
{
	unsigned long flags;

	/* The two times may come from the clocks of different CPUs. */
	if (end_ns < start_ns || !spin_trylock_irqsave(&learning->lock, flags)) {
		rf_planner_time_other(&learning->planner, end_ns);
		return;
	}
	rf_planner_time_read(&learning->planner, (u64)sector << SECTOR_SHIFT, bytes, start_ns,
			     end_ns);
	spin_unlock_irqrestore(&learning->lock, flags);
}

void rf_learning_count_wear(struct rf_learning *learning, u64 now_s, u64 written)
{
	spin_lock_irq(&learning->lock);
	rf_planner_count_wear(&learning->planner, now_s, written);
	spin_unlock_irq(&learning->lock);
}

bool rf_learning_successor(struct rf_learning *learning, struct rf_fetch *fetch)
{
	bool found;

	spin_lock_irq(&learning->lock);
	found = rf_planner_successor(&learning->planner, fetch);
	spin_unlock_irq(&learning->lock);
	return found;
}

bool rf_learning_allows_wanted(struct rf_learning *learning)
{
	bool allowed;

	spin_lock_irq(&learning->lock);
	allowed = rf_planner_allows_wanted(&learning->planner);
	spin_unlock_irq(&learning->lock);
	return allowed;
}

void rf_learning_note_refetch(struct rf_learning *learning, struct rf_range range)
{
	struct rf_planner *planner = &learning->planner;
	u32 i;

	spin_lock_irq(&learning->lock);
	rf_planner_note_refetch(planner, range);
	spin_unlock_irq(&learning->lock);

	for (i = 0; i < range.count; i++) {
		rf_block_t block = rf_block_add(range.first, i);
		unsigned int part = rf_staging_part_of(&planner->staging, block);

		spin_lock_irq(&learning->parts[part].lock);
		rf_planner_list_refetched(planner, block);
		spin_unlock_irq(&learning->parts[part].lock);
	}
}

void rf_learning_report(struct rf_learning *learning, struct rf_learnt *learnt)
{
	spin_lock_irq(&learning->lock);
	learnt->cost = learning->planner.cost;
	learnt->width = rf_planner_width(&learning->planner);
	learnt->price_us = learning->planner.price_us;
	memcpy(learnt->accounts, learning->planner.ledger.accounts, sizeof(learnt->accounts));
	spin_unlock_irq(&learning->lock);
}

void rf_learning_reset_counts(struct rf_learning *learning)
{
	spin_lock_irq(&learning->lock);
	rf_ledger_reset(&learning->planner.ledger);
	spin_unlock_irq(&learning->lock);
}
