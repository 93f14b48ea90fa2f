// SPDX-License-Identifier: GPL-2.0-only
/* Making the engine and its slots, and reaching its leader. See index.h. */

#include <linux/bitmap.h>
#include <linux/vmalloc.h>

#include "cache/index/index.h"

#define MAPS_PER_SHARD 3

static void init_shards(struct rf_index *index)
{
	unsigned long *map = index->maps;
	u32 first = 0, i;

	for (i = 0; i < index->nr_shards; i++) {
		struct rf_index_shard *shard = &index->shards[i];
		size_t longs;

		spin_lock_init(&shard->lock);
		spin_lock_init(&shard->free_lock);
		spin_lock_init(&shard->log_lock);
		shard->engine = rf_engine_shard(index->engine, i);
		shard->first_slot = first;
		shard->nr_lines = rf_shard_capacity(shard->engine) + index->nr_spares;
		shard->nr_free = shard->nr_lines;
		shard->least_free = shard->nr_lines;
		longs = BITS_TO_LONGS(shard->nr_lines);
		shard->free = map;
		shard->waiting.lines = map + longs;
		shard->committing.lines = map + 2 * longs;
		bitmap_fill(shard->free, shard->nr_lines);
		first += shard->nr_lines << index->line_shift;
		map += MAPS_PER_SHARD * longs;
		cond_resched();
	}
}

int rf_index_init(struct rf_index *index, const struct rf_config *config, u32 nr_spares)
{
	u32 nr_shards = rf_engine_count_shards(config);
	u32 nr_lines = config->capacity + nr_shards * nr_spares;
	u32 nr_slots = nr_lines << config->line_shift;

	index->line_shift = config->line_shift;
	index->capacity = rf_config_blocks(config);
	index->nr_shards = nr_shards;
	index->nr_spares = nr_spares;
	index->engine = rf_engine_create(config);
	index->slots = vzalloc(array_size(nr_slots / RF_SLOTS_PER_WORD + 1, sizeof(atomic_t)));
	index->lines = vzalloc(array_size(nr_lines, sizeof(atomic_t)));
	index->shards = vzalloc(array_size(nr_shards, sizeof(*index->shards)));
	index->maps = vzalloc(array3_size(MAPS_PER_SHARD, nr_lines / BITS_PER_LONG + nr_shards,
					  sizeof(long)));
	if (!index->engine || !index->slots || !index->lines || !index->shards || !index->maps)
		return -ENOMEM;
	init_shards(index);
	return 0;
}

void rf_index_exit(struct rf_index *index)
{
	vfree(index->maps);
	vfree(index->shards);
	vfree(index->lines);
	vfree(index->slots);
	rf_engine_destroy(index->engine);
}

void rf_index_tune(struct rf_index *index, const struct rf_tuning *tuning)
{
	spin_lock(&index->shards[RF_LEADER].lock);
	rf_engine_tune(index->engine, tuning);
	spin_unlock(&index->shards[RF_LEADER].lock);
	WRITE_ONCE(index->rollover, tuning->rollover);
	rf_index_note_all_wanted(index);
}

void rf_index_report(struct rf_index *index, struct rf_report *report)
{
	spin_lock(&index->shards[RF_LEADER].lock);
	rf_engine_report(index->engine, report);
	spin_unlock(&index->shards[RF_LEADER].lock);
}

void rf_index_reset_counts(struct rf_index *index)
{
	spin_lock(&index->shards[RF_LEADER].lock);
	rf_engine_reset_counts(index->engine);
	spin_unlock(&index->shards[RF_LEADER].lock);
}

void rf_index_load_weights(struct rf_index *index, const u64 *weights)
{
	spin_lock(&index->shards[RF_LEADER].lock);
	rf_engine_load_weights(index->engine, weights);
	spin_unlock(&index->shards[RF_LEADER].lock);
	rf_index_note_all_wanted(index);
}

void rf_index_note_all_wanted(struct rf_index *index)
{
	if (READ_ONCE(index->rollover) == RF_ROLLOVER_DEMAND)
		return;
	WRITE_ONCE(index->all_refetches_due, true);
	rf_task_wake(index->refetcher, 0);
}

void rf_index_note_wanted(struct rf_index *index, struct rf_index_shard *shard)
{
	lockdep_assert_held(&shard->lock);
	if (shard->refetch_due)
		return;
	WRITE_ONCE(shard->refetch_due, true);
	rf_task_wake(index->refetcher, 0);
}
