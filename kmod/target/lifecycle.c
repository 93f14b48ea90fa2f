// SPDX-License-Identifier: GPL-2.0-only
/*
 * Resume, suspend and hibernation, under the lifecycle mutex. The store is
 * open while the cache is running and not hibernating.
 */

#include "target/lifecycle.h"
#include "target/residents.h"

/* A block that was short, or now is, has the wrong length in its slot. */
static void resize(struct rf_cache *cache, sector_t sectors)
{
	if (cache->loaded && sectors != cache->sectors) {
		rf_residents_drop_clean(cache, min(sectors, cache->sectors) >> cache->shift,
					U64_MAX);
		rf_sweep_reset(&cache->refetcher.sweep, 0);
		rf_sweep_reset(&cache->cleaner.sweep, 0);
	}
	cache->sectors = sectors;
	cache->nr_blocks = DIV_ROUND_UP_ULL(sectors, BIT(cache->shift));
}

static void wake_workers(struct rf_cache *cache)
{
	rf_refetcher_wake(cache);
	rf_cleaner_wake(cache);
}

int rf_cache_start(struct rf_cache *cache, struct dm_table *table, const struct rf_devices *devices,
		   bool persist, struct rf_why *why)
{
	int err = 0;

	mutex_lock(&cache->lifecycle);
	cache->table = table;
	cache->dev = disk_devt(dm_disk(dm_table_get_md(table)));
	strscpy(cache->name, dm_table_device_name(table), sizeof(cache->name));
	cache->origin = devices->origin;
	cache->load.last_end = jiffies;
	resize(cache, devices->sectors);
	/* A device that failed may have lost writes of clean blocks, which are never flushed. */
	if (rf_has_fault(cache, RF_STORE_FAILED))
		rf_residents_drop_clean(cache, 0, U64_MAX);
	rf_health_reset(cache);

	if (!cache->hibernating)
		err = rf_restart_open(cache, persist, why);
	else if (!cache->loaded || cache->saved)
		err = rf_refuse(why, -EBUSY, "The system is hibernating: resume the device after it");
	if (!err) {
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

void rf_cache_stop(struct rf_cache *cache, bool persist)
{
	mutex_lock(&cache->lifecycle);
	if (cache->running) {
		quiesce(cache);
		rf_restart_close(cache, persist);
		flush_work(&cache->health.event);
	}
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
		rf_restart_close(cache, false);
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
		rf_dirty_release(cache);
		wake_workers(cache);
	}
	mutex_unlock(&cache->lifecycle);
}
