// SPDX-License-Identifier: GPL-2.0-only
/*
 * Resume, suspend and hibernation, under the lifecycle mutex. The store is
 * open while the cache is running and not hibernating.
 */

#include "store/block-disk.h"
#include "store/metadata.h"
#include "cache/lifecycle.h"
#include "cache/index/residents.h"

/* A block that was short, or now is, has the wrong length in its slot. */
static void resize(struct rf_cache *cache, sector_t sectors)
{
	if (cache->loaded && sectors != cache->sectors) {
		rf_residents_drop_clean(cache, min(sectors, cache->sectors) >> cache->shift,
					U64_MAX);
		rf_sweep_reset(&cache->refetcher.sweep, 0);
		rf_sweep_reset(&cache->cleaner.sweep, 0);
		rf_watch_reset(cache);
	}
	cache->sectors = sectors;
	cache->nr_blocks = DIV_ROUND_UP_ULL(sectors, BIT(cache->shift));
}

static bool origin_was_written(struct rf_cache *cache)
{
	return rf_written_between(cache->origin_writes,
				  rf_write_count_of(cache->origin, bdev_nr_sectors(cache->origin)));
}

/* Somebody else may have written the origin while the cache was suspended. */
static int check_origin(struct rf_cache *cache, struct rf_why *why)
{
	struct rf_block_disk origin, store;

	if (!origin_was_written(cache))
		return 0;
	if (!rf_dirty_count(cache)) {
		rf_residents_drop_clean(cache, 0, U64_MAX);
		rf_watch_reset(cache);
		return 0;
	}
	rf_block_disk_init(&origin, cache->origin);
	rf_block_disk_init(&store, cache->store->bdev);
	return rf_refuse(why, -ESTALE, "Remove the device: "
			 RF_ORIGIN_WRITTEN_MESSAGE(origin.name, store.name,
						   (u32)rf_dirty_count(cache)));
}

static void wake_workers(struct rf_cache *cache)
{
	rf_refetcher_wake(cache);
	rf_cleaner_wake(cache);
}

int rf_cache_start(struct rf_cache *cache, struct dm_table *table, const struct rf_devices *devices,
		   bool persist, struct rf_why *why)
{
	int err;

	mutex_lock(&cache->lifecycle);
	cache->table = table;
	cache->dev = disk_devt(dm_disk(dm_table_get_md(table)));
	strscpy(cache->name, dm_table_device_name(table), sizeof(cache->name));
	cache->origin = devices->origin;
	if (devices->store)
		cache->alignment = rf_alignment_needed(devices->store, devices->origin);
	cache->load.last_end = jiffies;
	resize(cache, devices->sectors);
	/* A device that failed may have lost writes of clean blocks, which are never flushed. */
	if (rf_has_fault(cache, RF_STORE_FAILED))
		rf_residents_drop_clean(cache, 0, U64_MAX);
	rf_health_reset(cache);

	err = check_origin(cache, why);
	if (!err && !cache->hibernating)
		err = rf_restart_open(cache, persist, why);
	else if (!err && !cache->loaded)
		err = rf_refuse(why, -EBUSY, "The system is hibernating: resume the device after it");
	if (!err) {
		rf_watch_start(cache);
		WRITE_ONCE(cache->running, true);
		wake_workers(cache);
	}
	mutex_unlock(&cache->lifecycle);
	return err;
}

static void quiesce(struct rf_cache *cache)
{
	WRITE_ONCE(cache->running, false);
	synchronize_rcu_expedited();
	cancel_delayed_work_sync(&cache->refetcher.work);
	cancel_delayed_work_sync(&cache->cleaner.work);

	wait_var_event(&cache->nr_locking, !atomic_read(&cache->nr_locking));
	cancel_delayed_work_sync(&cache->deferred.work);
	flush_workqueue(cache->discard_queue);
	flush_workqueue(cache->io_queue);
}

void rf_cache_stop(struct rf_cache *cache)
{
	mutex_lock(&cache->lifecycle);
	if (cache->running) {
		quiesce(cache);
		rf_restart_close(cache);
		cache->origin_writes = rf_write_count_of(cache->origin, cache->sectors);
		flush_work(&cache->health.event);
	}
	mutex_unlock(&cache->lifecycle);
}

bool rf_cache_save(struct rf_cache *cache)
{
	bool saved;

	mutex_lock(&cache->lifecycle);
	saved = cache->loaded && !cache->hibernating && !rf_has_fault(cache, RF_STORE_FAILED) &&
		!origin_was_written(cache) && rf_restart_save(cache);
	flush_work(&cache->health.event);
	mutex_unlock(&cache->lifecycle);
	return saved;
}

void rf_cache_leave(struct rf_cache *cache, bool saved, bool replaced)
{
	struct rf_evidence evidence = { .writes = cache->origin_writes, .replaced = replaced };
	unsigned long nr_dirty = rf_dirty_count(cache);

	if (!nr_dirty && !saved)
		return;
	if (replaced)
		DMERR("%s: another table has replaced the cache, and the origin lacks its %lu dirty blocks; to keep them run 'refetchctl recover --force', and to give them up 'refetchctl abandon'",
		      cache->name, nr_dirty);
	mutex_lock(&cache->lifecycle);
	rf_watch_fingerprint(cache, &evidence.fingerprint);
	if (rf_store_leave(cache->store, &evidence) && replaced)
		DMERR("%s: the cache device cannot record that; do not use it again as it is",
		      cache->name);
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
	if (!cache->hibernating)
		rf_dirty_hold(cache);
	WRITE_ONCE(cache->hibernating, true);
	rf_range_barrier(&cache->ranges);
	if (cache->running)
		rf_cleaner_drain(cache);

	if (rf_residents_drop_clean(cache, 0, U64_MAX)) {
		DMERR("%s: cannot hibernate: %lu dirty blocks could not be written to the origin",
		      cache->name, rf_dirty_count(cache));
		err = -EBUSY;
	} else {
		/* A discard or a probe may still be committing. */
		flush_work(&cache->dirty.probe);
		mutex_lock(&cache->cleaner.mutex);
		rf_restart_close(cache);
		mutex_unlock(&cache->cleaner.mutex);
	}
	mutex_unlock(&cache->lifecycle);
	return err;
}

void rf_cache_thaw(struct rf_cache *cache)
{
	struct rf_why why;

	mutex_lock(&cache->lifecycle);
	if (cache->hibernating) {
		if (cache->running && rf_restart_open(cache, false, &why)) {
			DMERR("%s: %s", cache->name, why.text);
			rf_health_set(cache, RF_STORE_FAILED);
		}
		WRITE_ONCE(cache->hibernating, false);
		rf_watch_reset(cache);
		if (cache->running)
			rf_watch_start(cache);
		rf_dirty_release(cache);
		wake_workers(cache);
	}
	mutex_unlock(&cache->lifecycle);
}
