// SPDX-License-Identifier: GPL-2.0-only
/*
 * Opening and closing the store's metadata, and moving mappings and weights
 * between it and the engine.
 */

#include <linux/slab.h>

#include "cache/restart.h"
#include "store/metadata.h"

static bool admit_at(struct rf_cache *cache, struct rf_index_shard *shard,
		     const struct rf_mapping *mapping)
{
	struct rf_outcome outcome;
	rf_slot_t local;

	if (!rf_slot_take_exactly(&cache->index, shard, mapping->slot, &local))
		return false;
	rf_shard_access(shard->engine, mapping->block, 1, RF_ACCESS_QUIET, &outcome);
	rf_block_evicted(&cache->index, shard, &outcome);
	if (outcome.result != RF_MISS_ADMITTED) {
		rf_slot_retire(&cache->index, shard, mapping->slot);
		return false;
	}
	rf_shard_bind(shard->engine, outcome.entry, local);
	rf_slot_validate(&cache->index, mapping->slot);

	if (mapping->dirty) {
		if (!rf_dirty_mark(&cache->dirty, shard, mapping->block, mapping->slot)) {
			rf_block_drop(&cache->index, shard, mapping->block);
			return false;
		}
		rf_slot_set(&cache->index, mapping->slot, RF_SLOT_LOGGED);
	}
	return true;
}

static bool is_whole_block(const struct rf_common *common, rf_block_t block)
{
	return rf_block_nr(block) < common->sectors >> common->shift;
}

/* Fails if the slot is another shard's, as it may be after a change of the table. */
static bool adopt(void *context, const struct rf_mapping *mapping)
{
	struct rf_cache *cache = context;
	struct rf_index_shard *shard;
	bool adopted;
	u32 run;

	if (!is_whole_block(&cache->common, mapping->block))
		return false;
	shard = rf_route(&cache->index, mapping->block, 1, &run);
	spin_lock(&shard->lock);
	adopted = admit_at(cache, shard, mapping);
	spin_unlock(&shard->lock);
	return adopted;
}

static void restore_weights(struct rf_cache *cache, const struct rf_saved_weights *saved)
{
	u64 weights[RF_MAX_EXPERTS] = {};
	bool any = false;
	unsigned int i;

	for (i = 0; i < saved->count; i++) {
		int index = rf_config_find_expert(&cache->created_with.config,
						  saved->experts[i].name);

		if (index >= 0) {
			weights[index] = min(saved->experts[i].weight, RF_ONE);
			any = any || weights[index];
		}
	}
	if (any)
		rf_index_load_weights(&cache->index, weights);
}

static int first_open(struct rf_cache *cache, const struct rf_origin_info *origin, bool persist,
		      struct rf_why *why)
{
	struct rf_restore *restore = kzalloc(sizeof(*restore), GFP_NOIO);
	int err;

	if (!restore)
		return rf_refuse(why, -ENOMEM, "Cannot allocate memory to load the cache");
	restore->persist = persist;
	restore->adopt = adopt;
	restore->context = cache;

	err = rf_store_open(cache->store, origin, restore, why);
	if (err)
		rf_dirty_drop_all(&cache->dirty, 0, U64_MAX);
	else
		restore_weights(cache, &restore->weights);
	kfree(restore);
	return err;
}

int rf_restart_open(struct rf_cache *cache, bool persist, struct rf_why *why)
{
	struct rf_origin_info origin = { cache->origin.bdev, cache->common.sectors,
					 cache->created_with.origin_id };
	int err;

	lockdep_assert_held(&cache->lifecycle);
	if (cache->store_open)
		return 0;
	if (!rf_dirty_needs_commit(&cache->dirty))
		rf_store_set_trusted(cache->store, true);
	err = cache->loaded ? rf_store_open(cache->store, &origin, NULL, why) :
			      first_open(cache, &origin, persist, why);
	if (!err) {
		cache->loaded = true;
		cache->store_open = true;
		return 0;
	}

	/* A device that can be read, but is no longer ours, has lost the dirty blocks. */
	if (!cache->loaded || (rf_dirty_count(&cache->dirty) && err != -EIO && err != -EROFS))
		return err;
	DMERR("%s: %s", rf_cache_name(cache), why->text);
	rf_health_set(&cache->common.health, RF_STORE_FAILED);
	return 0;
}

struct saver {
	struct rf_save save;
	struct rf_cache *cache;
	struct rf_cursor cursor;
	struct rf_report report;
};

static bool skip_unless_clean(struct rf_index *index, struct rf_index_shard *shard,
			      const struct rf_resident *resident, void *mapping)
{
	rf_slot_t slot = rf_slot_of(shard, resident->slot);

	if (resident->dirty || !(rf_slot_state(index, slot) & RF_SLOT_VALID) ||
	    !is_whole_block(index->common, resident->block))
		return true;
	*(struct rf_mapping *)mapping = (struct rf_mapping){ resident->block, slot, false };
	return false;
}

static bool next_clean(void *context, struct rf_mapping *mapping)
{
	struct saver *saver = context;

	return !rf_residents_walk(&saver->cache->index, &saver->cursor, false, skip_unless_clean,
				  mapping);
}

static struct saver *create_saver(struct rf_cache *cache)
{
	struct rf_saved_weights *weights;
	struct saver *saver;
	unsigned int i;

	saver = kzalloc(sizeof(*saver), GFP_NOIO);
	if (!saver)
		return NULL;
	saver->cache = cache;
	saver->save.next = next_clean;
	saver->save.context = saver;

	rf_index_report(&cache->index, &saver->report);
	weights = &saver->save.weights;
	weights->count = cache->created_with.config.nr_experts;
	for (i = 0; i < weights->count; i++) {
		strscpy(weights->experts[i].name, rf_expert_name(&cache->index, i),
			RF_WEIGHT_NAME_SIZE);
		weights->experts[i].weight = saver->report.experts[i].weight;
	}
	return saver;
}

static int close_store(struct rf_cache *cache, struct rf_save *save)
{
	int err = rf_store_close(cache->store, save);

	cache->store_open = false;
	if (err) {
		rf_count(&cache->common, RF_CACHE_ERRORS, 1);
		rf_health_set(&cache->common.health, RF_STORE_FAILED);
	}
	return err;
}

void rf_restart_close(struct rf_cache *cache)
{
	lockdep_assert_held(&cache->lifecycle);
	if (!cache->store_open)
		return;
	if (rf_dirty_needs_commit(&cache->dirty))
		rf_dirty_commit(&cache->dirty);
	close_store(cache, NULL);
}

/* Clean blocks that cannot be saved are forgotten, which is safe. */
bool rf_restart_save(struct rf_cache *cache)
{
	struct saver *saver = NULL;
	struct rf_why why;
	bool saved;

	if (rf_restart_open(cache, false, &why) || !cache->store_open)
		return false;
	if (!blkdev_issue_flush(cache->origin.bdev) && !rf_watch_store_now(&cache->watch))
		saver = create_saver(cache);
	saved = !close_store(cache, saver ? &saver->save : NULL) && saver;
	kfree(saver);
	return saved;
}
