// SPDX-License-Identifier: GPL-2.0-only
/*
 * Opening and closing the store's metadata, and moving mappings and weights
 * between it and the engine.
 */

#include <linux/slab.h>

#include "cache/restart.h"
#include "store/device.h"

/* An earlier mapping may have brought the line. */
static bool find_or_admit(struct rf_index *index, struct rf_index_shard *shard,
			  const struct rf_record *mapping)
{
	struct rf_resident resident;
	struct rf_outcome outcome;
	rf_slot_t local;

	if (rf_shard_lookup(shard->engine, mapping->block, &resident))
		return rf_slot_of(shard, resident.slot) == mapping->slot;
	if (!rf_slot_take_exactly(index, shard, mapping->slot, &local))
		return false;
	rf_shard_access(shard->engine, mapping->block, 1, RF_ACCESS_QUIET, &outcome);
	rf_block_evicted(index, shard, &outcome);
	if (outcome.result != RF_MISS_ADMITTED) {
		rf_slot_retire(index, shard, mapping->slot);
		return false;
	}
	rf_shard_bind(shard->engine, outcome.entry, local);
	return true;
}

/* Under a hold no block can become dirty. The store then writes them all to the origin. */
static bool mark_dirty(struct rf_dirty *dirty, struct rf_index_shard *shard,
		       const struct rf_record *mapping)
{
	u32 done = 0;

	while (done < mapping->length &&
	       rf_dirty_mark(dirty, shard, rf_block_add(mapping->block, done),
			     rf_slot_add(mapping->slot, done)))
		done++;
	if (done == mapping->length)
		return true;
	while (done--)
		rf_dirty_unmark(dirty, shard, rf_block_add(mapping->block, done),
				rf_slot_add(mapping->slot, done));
	return false;
}

/* Fails if the slots are another shard's, as they may be after a change of the table. */
static bool adopt(void *context, const struct rf_record *mapping)
{
	struct rf_cache *cache = context;
	struct rf_index *index = &cache->index;
	struct rf_index_shard *shard;
	bool adopted;
	u32 run, i;

	if (rf_sectors(&cache->common, rf_block_nr(mapping->block) + mapping->length) >
	    cache->common.sectors)
		return false;
	shard = rf_route(index, mapping->block, 1, &run);
	spin_lock(&shard->lock);
	adopted = find_or_admit(index, shard, mapping) &&
		  (!rf_record_dirty(mapping) || mark_dirty(&cache->dirty, shard, mapping));
	for (i = 0; adopted && i < mapping->length; i++) {
		rf_slot_validate(index, rf_slot_add(mapping->slot, i));
		rf_slot_set(index, rf_slot_add(mapping->slot, i), RF_SLOT_LOGGED);
	}
	if (adopted) {
		rf_sums_adopt(&cache->sums, mapping);
		cache->sealer.has_unsummed |= mapping->sum == RF_SUM_NONE && rf_has_sums(&cache->sums);
	}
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

/* Dropping a logged line would pin it until a commit, and the next try could not adopt it. */
static bool forget_logged(struct rf_index *index, struct rf_index_shard *shard,
			  const struct rf_line *line, void *unused)
{
	rf_slots_clear(index, line->first.slot, line->blocks, RF_SLOT_LOGGED);
	return true;
}

static int first_open(struct rf_cache *cache, const struct rf_origin_info *origin, struct rf_why *why)
{
	struct rf_restore *restore = kzalloc(sizeof(*restore), GFP_NOIO);
	int err;

	if (!restore)
		return rf_refuse(why, -ENOMEM, "Cannot allocate memory to load the cache");
	restore->persist = cache->common.persist;
	restore->voids_sums = !rf_has_sums(&cache->sums);
	restore->adopt = adopt;
	restore->context = cache;

	err = rf_store_open(cache->store, origin, restore, why) ?:
	      rf_sums_restore(&cache->sums, rf_dirty_count(&cache->dirty), why);
	if (err) {
		rf_sums_forget(&cache->sums);
		flush_work(&cache->common.health.event);
		rf_residents_visit(&cache->index, 0, U64_MAX, forget_logged, NULL);
		rf_dirty_drop_all(&cache->dirty, 0, U64_MAX);
	} else {
		restore_weights(cache, &restore->weights);
	}
	kfree(restore);
	return err;
}

static int open_again(struct rf_cache *cache, const struct rf_origin_info *origin, struct rf_why *why)
{
	if (!rf_store_reopen(cache->store, origin))
		return 0;
	rf_clean_log_revoke_all(&cache->clean_log);
	return rf_store_open(cache->store, origin, NULL, why);
}

int rf_restart_open(struct rf_cache *cache, struct rf_why *why)
{
	struct rf_origin_info origin = { cache->origin.bdev, cache->common.sectors,
					 cache->created_with.origin_id };
	int err;

	lockdep_assert_held(&cache->lifecycle);
	if (cache->store_open)
		return 0;
	if (!rf_dirty_needs_commit(&cache->dirty))
		rf_store_set_trusted(cache->store, true);
	err = cache->loaded ? open_again(cache, &origin, why) : first_open(cache, &origin, why);
	if (!err) {
		rf_clean_log_stop(&cache->clean_log, 0);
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

void rf_restart_persist(struct rf_cache *cache)
{
	if (cache->common.persist && cache->store_open)
		rf_clean_log_start(&cache->clean_log);
}

static int close_store(struct rf_cache *cache, bool restorable)
{
	int err = rf_clean_log_close_store(&cache->clean_log, restorable);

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
	close_store(cache, false);
}

/* Clean blocks that cannot be saved are forgotten, which is safe. */
bool rf_restart_save(struct rf_cache *cache)
{
	struct rf_why why;
	bool saved;

	if (rf_restart_open(cache, &why) || !cache->store_open)
		return false;
	saved = !rf_origin_flush(&cache->origin) && !rf_watch_store_now(&cache->watch) &&
		!rf_clean_log_start(&cache->clean_log) && !rf_recorder_finish(&cache->recorder);
	return !close_store(cache, saved) && saved;
}
