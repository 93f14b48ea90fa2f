// SPDX-License-Identifier: GPL-2.0-only
/*
 * Resume, suspend and hibernation, under the lifecycle mutex. The store is
 * open while the cache is running and not hibernating.
 */

#include "cache/lifecycle.h"
#include "cache/restart.h"
#include "store/device.h"

/* A block that was short, or now is, has the wrong length in its slot. */
static void resize(struct rf_cache *cache, sector_t sectors)
{
	struct rf_common *common = &cache->common;

	if (cache->loaded && sectors != common->sectors) {
		rf_residents_drop_clean(&cache->index,
					min(sectors, common->sectors) >> common->shift, U64_MAX);
		rf_refetcher_forget(&cache->refetcher);
		rf_cleaner_forget(&cache->cleaner);
		rf_watch_reset(&cache->watch);
	}
	common->sectors = sectors;
	common->nr_blocks = DIV_ROUND_UP_ULL(sectors, BIT(common->shift));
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
	if (!rf_dirty_count(&cache->dirty)) {
		rf_residents_drop_clean(&cache->index, 0, U64_MAX);
		rf_watch_reset(&cache->watch);
		return 0;
	}
	rf_block_disk_init(&origin, cache->origin.bdev);
	rf_block_disk_init(&store, cache->store->bdev);
	return rf_refuse(why, -ESTALE, "Remove the device: "
			 RF_ORIGIN_WRITTEN_MESSAGE(origin.name, store.name,
						   (u32)rf_dirty_count(&cache->dirty)));
}

static void wake_workers(struct rf_cache *cache)
{
	rf_task_wake(&cache->refetcher.task, 0);
	rf_task_wake(&cache->cleaner.task, 0);
	rf_task_wake(&cache->trimmer.task, 0);
	rf_task_wake(&cache->wear.task, 0);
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
	cache->common.dev = disk_devt(dm_disk(dm_table_get_md(table)));
	strscpy(health->name, dm_table_device_name(table), sizeof(health->name));
	rf_origin_attach(&cache->origin, devices->origin);
	if (devices->store)
		cache->io.alignment = rf_alignment_needed(devices->store, devices->origin);
	resize(cache, devices->sectors);
	/* A device that failed may have lost writes of clean blocks, which are never flushed. */
	if (rf_health_has(health, RF_STORE_FAILED))
		rf_residents_drop_clean(&cache->index, 0, U64_MAX);
	rf_watchdog_settle_doubts(&cache->watchdog);
	rf_watchdog_reset(&cache->watchdog);
	rf_health_reset(health);

	err = check_origin(cache, why);
	if (!err && !cache->common.hibernating)
		err = rf_restart_open(cache, why);
	else if (!err && !cache->loaded)
		err = rf_refuse(why, -EBUSY, "The system is hibernating: resume the device after it");
	if (!err) {
		rf_watch_start(&cache->watch);
		rf_restart_persist(cache);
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
	rf_task_cancel(&cache->successor.task);
	rf_task_cancel(&cache->cleaner.task);
	rf_task_cancel(&cache->trimmer.task);
	rf_task_cancel(&cache->wear.task);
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
		rf_pool_empty(&cache->pool);
		if (cache->store_open)
			rf_sealer_finish(&cache->sealer);
		rf_sums_quiesce(&cache->sums);
		flush_work(&cache->dirty.trial_commit);
		rf_restart_close(cache);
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
		!origin_was_written(cache) && rf_restart_save(cache);
	flush_work(&cache->dirty.trial_commit);
	flush_work(&cache->common.health.event);
	mutex_unlock(&cache->lifecycle);
	return saved;
}

void rf_cache_leave(struct rf_cache *cache, bool saved, bool replaced)
{
	struct rf_evidence evidence = { .writes = cache->origin_writes, .replaced = replaced };
	unsigned long nr_dirty = rf_dirty_count(&cache->dirty);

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
		rf_dirty_hold(&cache->dirty);
	WRITE_ONCE(cache->common.hibernating, true);
	rf_range_barrier(&cache->ranges);
	rf_pool_empty(&cache->pool);
	if (cache->running)
		rf_cleaner_drain(&cache->cleaner);

	if (rf_residents_drop_clean(&cache->index, 0, U64_MAX)) {
		DMERR("%s: cannot hibernate: %lu dirty blocks could not be written to the origin",
		      rf_cache_name(cache), rf_dirty_count(&cache->dirty));
		err = -EBUSY;
	} else {
		flush_delayed_work(&cache->recorder.task.work);
		flush_delayed_work(&cache->sealer.task.work);
		flush_delayed_work(&cache->clean_log.task.work);
		rf_sums_quiesce(&cache->sums);
		/* A discard may still be committing, or a store error have started a commit. */
		flush_work(&cache->dirty.trial_commit);
		mutex_lock(&cache->dirty.clean_mutex);
		rf_restart_close(cache);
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
		if (cache->running && rf_restart_open(cache, &why)) {
			DMERR("%s: %s", rf_cache_name(cache), why.text);
			rf_health_set(&cache->common.health, RF_STORE_FAILED);
		}
		WRITE_ONCE(cache->common.hibernating, false);
		rf_watch_reset(&cache->watch);
		if (cache->running) {
			rf_watch_start(&cache->watch);
			rf_restart_persist(cache);
		}
		rf_dirty_release(&cache->dirty);
		wake_workers(cache);
	}
	mutex_unlock(&cache->lifecycle);
}
