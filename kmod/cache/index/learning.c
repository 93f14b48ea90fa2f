// SPDX-License-Identifier: GPL-2.0-only
/* Calls on the engine's planner, under its lock. */

#include <linux/blk_types.h>

#include "cache/index/learning.h"

int rf_learning_init(struct rf_learning *learning, struct rf_engine *engine, u32 block_size)
{
	spin_lock_init(&learning->lock);
	return rf_planner_init(&learning->planner, engine, block_size);
}

void rf_learning_exit(struct rf_learning *learning)
{
	rf_planner_exit(&learning->planner);
}

void rf_learning_tune(struct rf_learning *learning, u32 read_around, u64 scan_limit)
{
	spin_lock_irq(&learning->lock);
	rf_planner_tune(&learning->planner, read_around, scan_limit);
	spin_unlock_irq(&learning->lock);
}

void rf_learning_fix_cost(struct rf_learning *learning, const struct rf_cost *cost)
{
	spin_lock_irq(&learning->lock);
	rf_planner_fix_cost(&learning->planner, cost);
	spin_unlock_irq(&learning->lock);
}

unsigned int rf_learning_observe(struct rf_learning *learning, struct rf_range request, bool write)
{
	unsigned int access;

	spin_lock_irq(&learning->lock);
	access = rf_planner_observe(&learning->planner, request, write);
	spin_unlock_irq(&learning->lock);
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

struct rf_cost rf_learning_cost(struct rf_learning *learning)
{
	struct rf_cost cost;

	spin_lock_irq(&learning->lock);
	cost = learning->planner.cost;
	spin_unlock_irq(&learning->lock);
	return cost;
}
