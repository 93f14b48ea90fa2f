// SPDX-License-Identifier: GPL-2.0-only
/* Making the core, and reaching the engine and the planner under their locks. See core.h. */

#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

#include "core/core.h"

#define CREATE_TRACE_POINTS
#include "core/trace.h"

#define MAPS_PER_SHARD 3

static void init_shards(struct rf_core *core)
{
	unsigned long *map = core->maps;
	u32 first = 0, i;

	for (i = 0; i < core->nr_shards; i++) {
		struct rf_core_shard *shard = &core->shards[i];
		size_t longs;

		spin_lock_init(&shard->lock);
		spin_lock_init(&shard->free_lock);
		spin_lock_init(&shard->log_lock);
		shard->engine = rf_engine_shard(core->engine, i);
		shard->first_slot = first;
		shard->nr_lines = rf_shard_capacity(shard->engine) + core->nr_spares;
		shard->nr_free = shard->nr_lines;
		shard->least_free = shard->nr_lines;
		longs = BITS_TO_LONGS(shard->nr_lines);
		shard->free = map;
		shard->waiting.lines = map + longs;
		shard->committing.lines = map + 2 * longs;
		bitmap_fill(shard->free, shard->nr_lines);
		first += shard->nr_lines << core->line_shift;
		map += MAPS_PER_SHARD * longs;
		cond_resched();
	}
}

int rf_core_init(struct rf_core *core, const struct rf_core_ops *ops, const struct rf_config *config,
		 const struct rf_planner_config *planner, u32 nr_spares)
{
	u32 nr_shards = rf_engine_count_shards(config);
	u32 nr_lines = config->capacity + (u64)nr_shards * nr_spares;
	u32 nr_slots = nr_lines << config->line_shift;

	core->ops = ops;
	core->line_shift = config->line_shift;
	core->capacity = rf_config_blocks(config);
	core->nr_shards = nr_shards;
	core->nr_spares = nr_spares;
	spin_lock_init(&core->planner_lock);
	spin_lock_init(&core->scan_lock);

	core->counters = alloc_percpu(struct rf_counters);
	core->engine = rf_engine_create(config);
	core->slots = vzalloc(array_size(nr_slots / RF_SLOTS_PER_WORD + 1, sizeof(atomic_t)));
	core->lines = vzalloc(array_size(nr_lines, sizeof(atomic_t)));
	core->shards = vzalloc(array_size(nr_shards, sizeof(*core->shards)));
	core->maps = vzalloc(array_size(nr_lines / BITS_PER_LONG + nr_shards,
					MAPS_PER_SHARD * sizeof(long)));
	if (!core->counters || !core->engine || !core->slots || !core->lines || !core->shards ||
	    !core->maps)
		return -ENOMEM;
	init_shards(core);
	return rf_planner_init(&core->planner, core->engine, planner) ?:
	       rf_staging_init(&core->staging, rf_staging_room(planner)) ?:
	       rf_baseline_init(&core->baseline, core->capacity);
}

void rf_core_exit(struct rf_core *core)
{
	rf_baseline_exit(&core->baseline);
	rf_staging_exit(&core->staging);
	rf_planner_exit(&core->planner);
	vfree(core->maps);
	vfree(core->shards);
	vfree(core->lines);
	vfree(core->slots);
	rf_engine_destroy(core->engine);
	free_percpu(core->counters);
}

/* The exchange is a barrier, so a fetch queue that takes this back sees which shards are due. */
static void wake_for_wanted(struct rf_core *core)
{
	xchg(&core->any_refetch_due, true);
	core->ops->wake(core, RF_JOB_FETCH);
}

void rf_core_note_all_wanted(struct rf_core *core)
{
	if (READ_ONCE(core->rollover) == RF_ROLLOVER_DEMAND)
		return;
	WRITE_ONCE(core->all_refetches_due, true);
	wake_for_wanted(core);
}

void rf_core_note_wanted(struct rf_core *core, struct rf_core_shard *shard)
{
	lockdep_assert_held(&shard->lock);
	if (shard->refetch_due)
		return;
	WRITE_ONCE(shard->refetch_due, true);
	wake_for_wanted(core);
}

void rf_core_tune(struct rf_core *core, const struct rf_tuning *tuning,
		  const struct rf_planner_tuning *planner)
{
	spin_lock(&core->shards[RF_LEADER].lock);
	rf_engine_tune(core->engine, tuning);
	spin_unlock(&core->shards[RF_LEADER].lock);

	spin_lock(&core->scan_lock);
	spin_lock_irq(&core->planner_lock);
	rf_planner_tune(&core->planner, planner);
	spin_unlock_irq(&core->planner_lock);
	spin_unlock(&core->scan_lock);

	WRITE_ONCE(core->rollover, tuning->rollover);
	WRITE_ONCE(core->loss, tuning->loss);
	rf_core_note_all_wanted(core);
}

void rf_core_report(struct rf_core *core, struct rf_report *report)
{
	spin_lock(&core->shards[RF_LEADER].lock);
	rf_engine_report(core->engine, report);
	spin_unlock(&core->shards[RF_LEADER].lock);
}

void rf_core_load_weights(struct rf_core *core, const u64 *weights)
{
	spin_lock(&core->shards[RF_LEADER].lock);
	rf_engine_load_weights(core->engine, weights);
	spin_unlock(&core->shards[RF_LEADER].lock);
	rf_core_note_all_wanted(core);
}

void rf_core_fix_cost(struct rf_core *core, const struct rf_cost *cost)
{
	spin_lock_irq(&core->planner_lock);
	rf_planner_fix_cost(&core->planner, cost);
	spin_unlock_irq(&core->planner_lock);
}

void rf_core_tick(struct rf_core *core, u64 now_s, u64 written)
{
	spin_lock_irq(&core->planner_lock);
	rf_planner_tick(&core->planner, now_s, written);
	spin_unlock_irq(&core->planner_lock);
}

void rf_core_note_restart(struct rf_core *core)
{
	u64 kept = min_t(u64, rf_counters_sum(core->counters, RF_CACHED_BLOCKS), core->capacity);

	spin_lock_irq(&core->planner_lock);
	WRITE_ONCE(core->planner.allowance.blocks, core->capacity - kept);
	spin_unlock_irq(&core->planner_lock);
}

/* A read is left out if the lock is busy. */
void rf_core_time_read(struct rf_core *core, u64 offset, u32 bytes, u64 start_ns, u64 end_ns)
{
	unsigned long flags;

	/* The two times may come from the clocks of different CPUs. */
	if (end_ns < start_ns || !spin_trylock_irqsave(&core->planner_lock, flags)) {
		rf_core_time_other(core, end_ns);
		return;
	}
	rf_planner_time_read(&core->planner, offset, bytes, start_ns, end_ns);
	spin_unlock_irqrestore(&core->planner_lock, flags);
}

void rf_core_learnt(struct rf_core *core, struct rf_learnt *learnt)
{
	spin_lock_irq(&core->planner_lock);
	learnt->cost = core->planner.cost;
	learnt->width = rf_planner_width(&core->planner);
	learnt->region_bytes = rf_planner_region(&core->planner) * core->planner.config.block_size;
	learnt->price_us = core->planner.price_us;
	memcpy(learnt->accounts, core->planner.ledger.accounts, sizeof(learnt->accounts));
	spin_unlock_irq(&core->planner_lock);
}

void rf_core_reset_counts(struct rf_core *core)
{
	spin_lock(&core->shards[RF_LEADER].lock);
	rf_engine_reset_counts(core->engine);
	spin_unlock(&core->shards[RF_LEADER].lock);

	spin_lock_irq(&core->planner_lock);
	memset(core->planner.ledger.accounts, 0, sizeof(core->planner.ledger.accounts));
	spin_unlock_irq(&core->planner_lock);

	rf_baseline_reset(&core->baseline);
}
