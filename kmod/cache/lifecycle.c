// SPDX-License-Identifier: GPL-2.0-only
/*
 * Resume, suspend, removal and hibernation, all under the lifecycle mutex. The store is open
 * while the cache is running and not hibernating. Opening it for the first time brings the
 * mappings and the weights that it has kept into the core.
 */

#include <linux/slab.h>

#include "cache/cache.h"
#include "store/device.h"

/* An earlier mapping may have brought the line. */
static bool find_or_admit(struct rf_core *core, struct rf_core_shard *shard,
			  const struct rf_record *mapping)
{
	struct rf_resident resident;
	struct rf_outcome outcome;
	rf_slot_t local;

	if (rf_shard_lookup(shard->engine, mapping->block, &resident))
		return rf_slot_of(shard, resident.slot) == mapping->slot;
	if (!rf_slot_take_exactly(core, shard, mapping->slot, &local))
		return false;
	rf_shard_access(shard->engine, mapping->block, 1, RF_ACCESS_QUIET, &outcome);
	rf_block_evicted(core, shard, &outcome);
	if (outcome.result != RF_MISS_ADMITTED) {
		rf_slot_retire(core, shard, mapping->slot);
		return false;
	}
	rf_shard_bind(shard->engine, outcome.entry, local);
	return true;
}

/* This fails while dirtying is forbidden. The store then writes the blocks to the origin. */
static bool mark_dirty(struct rf_core *core, struct rf_core_shard *shard,
		       const struct rf_record *mapping)
{
	u32 done;

	for (done = 0; done < mapping->length && rf_count_dirty_block(core); done++)
		rf_block_mark_dirty(core, shard, rf_block_add(mapping->block, done),
				    rf_slot_add(mapping->slot, done));
	if (done == mapping->length)
		return true;
	while (done--)
		rf_block_mark_clean(core, shard, rf_block_add(mapping->block, done),
				    rf_slot_add(mapping->slot, done));
	return false;
}

/* Fails if the slots are another shard's, as they may be after a change of the table. */
static bool adopt(void *context, const struct rf_record *mapping)
{
	struct rf_cache *cache = context;
	struct rf_core *core = &cache->io.core;
	struct rf_core_shard *shard;
	bool adopted;
	u32 i;

	if (rf_block_nr(mapping->block) + mapping->length > core->nr_whole_blocks)
		return false;
	shard = rf_shard_of(core, mapping->block);
	spin_lock(&shard->lock);
	adopted = find_or_admit(core, shard, mapping) &&
		  (!rf_record_dirty(mapping) || mark_dirty(core, shard, mapping));
	for (i = 0; adopted && i < mapping->length; i++) {
		rf_slot_validate(core, rf_slot_add(mapping->slot, i));
		rf_slot_set(core, rf_slot_add(mapping->slot, i), RF_SLOT_LOGGED);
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
		int expert = rf_config_find_expert(&cache->created_with.config,
						   saved->experts[i].name);

		if (expert >= 0) {
			weights[expert] = min(saved->experts[i].weight, RF_ONE);
			any = any || weights[expert];
		}
	}
	if (any)
		rf_core_load_weights(&cache->io.core, weights);
}

/* Dropping a logged line would keep it until a commit, and the next try could not adopt it. */
static bool forget_logged(struct rf_core *core, struct rf_core_shard *shard,
			  const struct rf_line *line, void *unused)
{
	rf_slots_clear(core, line->first.slot, line->blocks, RF_SLOT_LOGGED);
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
	      rf_sums_restore(&cache->sums, rf_nr_dirty(&cache->io.core), why);
	if (err) {
		rf_sums_forget(&cache->sums);
		flush_work(&cache->common.health.event);
		rf_residents_visit(&cache->io.core, 0, U64_MAX, forget_logged, NULL);
		rf_residents_drop_all(&cache->io.core, 0, U64_MAX);
	} else {
		restore_weights(cache, &restore->weights);
		rf_core_note_restart(&cache->io.core);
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

/* The first open formats the store, or loads its dirty blocks, and under persist its clean ones. */
static int open_store(struct rf_cache *cache, struct rf_why *why)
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
	if (!cache->loaded || (rf_nr_dirty(&cache->io.core) && err != -EIO && err != -EROFS))
		return err;
	DMERR("%s: %s", rf_cache_name(cache), why->text);
	rf_health_set(&cache->common.health, RF_STORE_FAILED);
	return 0;
}

/* Under persist, once the fingerprint is stored: lets the clean blocks outlast a crash. */
static void start_persisting(struct rf_cache *cache)
{
	if (cache->common.persist && cache->store_open)
		rf_clean_log_start(&cache->clean_log);
}

static int close_store(struct rf_cache *cache, bool restorable)
{
	int err = rf_clean_log_close_store(&cache->clean_log, restorable);

	cache->store_open = false;
	if (err) {
		rf_count(&cache->io.core, RF_CACHE_ERRORS, 1);
		rf_health_set(&cache->common.health, RF_STORE_FAILED);
	}
	return err;
}

static void commit_and_close(struct rf_cache *cache)
{
	lockdep_assert_held(&cache->lifecycle);
	if (!cache->store_open)
		return;
	if (rf_dirty_needs_commit(&cache->dirty))
		rf_dirty_commit(&cache->dirty);
	close_store(cache, false);
}

/* Opens the store, and closes it with the clean blocks and weights. If that fails they are forgotten. */
static bool save_to_store(struct rf_cache *cache)
{
	struct rf_why why;
	bool saved;

	if (open_store(cache, &why) || !cache->store_open)
		return false;
	saved = !rf_origin_flush(&cache->origin) && !rf_watch_store_now(&cache->watch) &&
		!rf_clean_log_start(&cache->clean_log) && !rf_recorder_finish(&cache->recorder);
	return !close_store(cache, saved) && saved;
}

/* A block that was short, or now is, has the wrong length in its slot. */
static void resize(struct rf_cache *cache, sector_t sectors)
{
	struct rf_common *common = &cache->common;

	if (cache->loaded && sectors != common->sectors) {
		rf_residents_drop_clean(&cache->io.core,
					min(sectors, common->sectors) >> common->shift, U64_MAX);
		rf_list_reset(&cache->refetcher.queue.list, 0);
		rf_list_reset(&cache->cleaner.cleaning.list, 0);
		rf_watch_reset(&cache->watch);
	}
	common->sectors = sectors;
	cache->io.core.nr_blocks = DIV_ROUND_UP_ULL(sectors, BIT(common->shift));
	cache->io.core.nr_whole_blocks = sectors >> common->shift;
}

static bool origin_was_written(struct rf_cache *cache)
{
	struct block_device *bdev = cache->origin.bdev;

	return rf_written_between(cache->origin_writes,
				  rf_write_count_of(bdev, bdev_nr_sectors(bdev)));
}

/* Somebody else may have written the origin while the cache was suspended. */
static int check_origin(struct rf_cache *cache, struct rf_why *why)
{
	struct rf_block_disk origin, store;

	if (!origin_was_written(cache))
		return 0;
	if (!rf_nr_dirty(&cache->io.core)) {
		rf_residents_drop_clean(&cache->io.core, 0, U64_MAX);
		rf_watch_reset(&cache->watch);
		return 0;
	}
	rf_block_disk_init(&origin, cache->origin.bdev);
	rf_block_disk_init(&store, cache->store->bdev);
	return rf_refuse(why, -ESTALE, "Remove the device: "
			 RF_ORIGIN_WRITTEN_MESSAGE(origin.name, store.name,
						   (u32)rf_nr_dirty(&cache->io.core)));
}

static void wake_workers(struct rf_cache *cache)
{
	rf_task_wake(&cache->refetcher.task, 0);
	rf_task_wake(&cache->cleaner.task, 0);
	rf_task_wake(&cache->trimmer.task, 0);
	rf_task_wake(&cache->ticker, 0);
	rf_task_wake(&cache->clean_log.task, 0);
	rf_task_wake(&cache->sealer.task, 0);
	rf_task_wake(&cache->watchdog.task, HZ);
	rf_task_wake(&cache->watchdog.doubter, 0);
	rf_recorder_wake(&cache->recorder);
}

static void start_workers(struct rf_cache *cache)
{
	cache->running = true;
	/* A message may have chosen write-back since the watch looked, and found no worker. */
	mutex_lock(&cache->control);
	rf_workers_start(&cache->common.workers);
	if (cache->common.mode == RF_MODE_WRITEBACK &&
	    READ_ONCE(cache->watch.state) == RF_WATCH_OFF)
		rf_watch_start_later(&cache->watch);
	mutex_unlock(&cache->control);
	wake_workers(cache);
}

int rf_cache_start(struct rf_cache *cache, struct dm_table *table, const struct rf_devices *devices,
		   bool persist, struct rf_why *why)
{
	struct rf_health *health = &cache->common.health;
	int err;

	mutex_lock(&cache->lifecycle);
	cache->table = table;
	cache->common.persist = persist;
	cache->io.core.dev = disk_devt(dm_disk(dm_table_get_md(table)));
	strscpy(health->name, dm_table_device_name(table), sizeof(health->name));
	rf_origin_attach(&cache->origin, devices->origin);
	rf_map_attach(&cache->io, devices->store, devices->origin);
	resize(cache, devices->sectors);
	/* A device that failed may have lost writes of clean blocks, which are never flushed. */
	if (rf_health_has(health, RF_STORE_FAILED))
		rf_residents_drop_clean(&cache->io.core, 0, U64_MAX);
	rf_watchdog_settle_doubts(&cache->watchdog);
	rf_watchdog_reset(&cache->watchdog);
	rf_health_reset(health);

	err = check_origin(cache, why);
	if (!err && !cache->common.hibernating)
		err = open_store(cache, why);
	else if (!err && !cache->loaded)
		err = rf_refuse(why, -EBUSY, "The system is hibernating: resume the device after it");
	if (!err) {
		rf_watch_start(&cache->watch);
		start_persisting(cache);
		start_workers(cache);
	}
	mutex_unlock(&cache->lifecycle);
	return err;
}

static void quiesce(struct rf_cache *cache)
{
	struct rf_workers *workers = &cache->common.workers;

	cache->running = false;
	rf_workers_stop(workers);
	rf_task_cancel(&cache->refetcher.task);
	rf_task_cancel(&cache->cleaner.task);
	rf_task_cancel(&cache->trimmer.task);
	rf_task_cancel(&cache->ticker);
	rf_task_cancel(&cache->recorder.task);
	rf_task_cancel(&cache->clean_log.task);
	rf_task_cancel(&cache->sealer.task);
	rf_task_cancel(&cache->watchdog.task);
	rf_task_cancel(&cache->watchdog.doubter);
	cancel_delayed_work_sync(&cache->io.deferred.work);
	flush_workqueue(workers->ordered_queue);
	flush_workqueue(workers->io_queue);
}

void rf_cache_stop(struct rf_cache *cache)
{
	mutex_lock(&cache->lifecycle);
	if (cache->running) {
		quiesce(cache);
		/* Anything may happen to the origin before the next resume. */
		rf_pool_empty(&cache->io);
		if (cache->store_open)
			rf_sealer_finish(&cache->sealer);
		rf_sums_quiesce(&cache->sums);
		flush_work(&cache->dirty.trial_commit);
		commit_and_close(cache);
		cache->origin_writes = rf_write_count_of(cache->origin.bdev, cache->common.sectors);
		flush_work(&cache->common.health.event);
	}
	mutex_unlock(&cache->lifecycle);
}

bool rf_cache_save(struct rf_cache *cache)
{
	bool saved;

	mutex_lock(&cache->lifecycle);
	rf_watchdog_settle_doubts(&cache->watchdog);
	saved = cache->loaded && !cache->common.hibernating &&
		!rf_health_has(&cache->common.health, RF_STORE_FAILED) &&
		!origin_was_written(cache) && save_to_store(cache);
	flush_work(&cache->dirty.trial_commit);
	flush_work(&cache->common.health.event);
	mutex_unlock(&cache->lifecycle);
	return saved;
}

void rf_cache_leave(struct rf_cache *cache, bool saved, bool replaced)
{
	struct rf_evidence evidence = { .writes = cache->origin_writes, .replaced = replaced };
	unsigned long nr_dirty = rf_nr_dirty(&cache->io.core);

	/* A device that failed at the suspend may be back. Nobody could tell it later. */
	if (!saved)
		rf_clean_log_stop(&cache->clean_log, -EIO);
	if (!nr_dirty && !saved)
		return;
	if (replaced)
		DMERR("%s: another table has replaced the cache, and the origin lacks its %lu dirty blocks; to keep them run 'refetchctl recover --force', and to give them up 'refetchctl abandon'",
		      rf_cache_name(cache), nr_dirty);
	mutex_lock(&cache->lifecycle);
	rf_watch_fingerprint(&cache->watch, &evidence.fingerprint);
	if (rf_store_leave(cache->store, &evidence) && replaced)
		DMERR("%s: the cache device cannot record that; do not use it again as it is",
		      rf_cache_name(cache));
	mutex_unlock(&cache->lifecycle);
}

/*
 * The image will hold today's directory, but the kernel that loads it may use
 * both devices first. So the directory must be empty when the image is made.
 */
int rf_cache_hibernate(struct rf_cache *cache)
{
	int err = 0;

	mutex_lock(&cache->lifecycle);
	if (!cache->common.hibernating)
		rf_forbid_dirtying(&cache->io.core);
	WRITE_ONCE(cache->common.hibernating, true);
	rf_range_barrier(&cache->ranges);
	rf_pool_empty(&cache->io);
	if (cache->running)
		rf_cleaner_drain(&cache->cleaner);

	if (rf_residents_drop_clean(&cache->io.core, 0, U64_MAX)) {
		DMERR("%s: cannot hibernate: %lu dirty blocks could not be written to the origin",
		      rf_cache_name(cache), rf_nr_dirty(&cache->io.core));
		err = -EBUSY;
	} else {
		flush_delayed_work(&cache->recorder.task.work);
		flush_delayed_work(&cache->sealer.task.work);
		flush_delayed_work(&cache->clean_log.task.work);
		rf_sums_quiesce(&cache->sums);
		/* A discard may still be committing, or a store error have started a commit. */
		flush_work(&cache->dirty.trial_commit);
		mutex_lock(&cache->dirty.clean_mutex);
		commit_and_close(cache);
		mutex_unlock(&cache->dirty.clean_mutex);
	}
	mutex_unlock(&cache->lifecycle);
	return err;
}

void rf_cache_thaw(struct rf_cache *cache)
{
	struct rf_why why;

	mutex_lock(&cache->lifecycle);
	if (cache->common.hibernating) {
		if (cache->running && open_store(cache, &why)) {
			DMERR("%s: %s", rf_cache_name(cache), why.text);
			rf_health_set(&cache->common.health, RF_STORE_FAILED);
		}
		WRITE_ONCE(cache->common.hibernating, false);
		rf_watch_reset(&cache->watch);
		if (cache->running) {
			rf_watch_start(&cache->watch);
			start_persisting(cache);
		}
		rf_allow_dirtying(&cache->io.core);
		wake_workers(cache);
	}
	mutex_unlock(&cache->lifecycle);
}
