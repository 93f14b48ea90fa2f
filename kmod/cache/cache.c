// SPDX-License-Identifier: GPL-2.0-only
/* Making a cache that fits its store, tuning it, and reading its figures. None writes a device. */

#include <linux/ktime.h>
#include <linux/slab.h>

#include "cache/cache.h"
#include "cache/sizing.h"
#include "store/device.h"

static struct rf_store *create_device_store(const struct rf_settings *settings,
					    const struct rf_devices *devices,
					    const struct rf_store *live, u32 *nr_dirty,
					    struct rf_why *why)
{
	struct rf_origin_info origin = { devices->origin, devices->sectors, settings->origin_id };
	struct rf_store *store = rf_store_create_device(devices->store, settings->block_size, why);
	int err;

	if (IS_ERR(store))
		return store;
	store->line_size = settings->line_size;
	if (live && store->line_size == RF_LINE_AUTO && live->nr_slots == store->nr_slots &&
	    live->block_shift == store->block_shift)
		store->line_size = live->line_size;
	if (live)
		return store;
	err = rf_store_probe(store, &origin, nr_dirty, why);
	if (err) {
		rf_store_destroy(store);
		return ERR_PTR(err);
	}
	return store;
}

/* @device is the store if it is a device, whose size then decides the layout. */
static struct rf_store *create_store(struct rf_layout *layout, const struct rf_settings *settings,
				     struct rf_store *device, struct rf_why *why)
{
	u32 line_size = device ? device->line_size : settings->line_size;
	struct rf_config config = settings->config;
	const struct rf_sizing sizing = {
		.config = &config,
		.kind = settings->kind,
		.block_size = settings->block_size,
		.store_bytes = device ? (u64)device->nr_slots * settings->block_size :
					settings->store_bytes,
		.staging = settings->staging,
		.page_size = PAGE_SIZE,
		.cache_bytes = sizeof(struct rf_cache) + rf_requests_bytes(),
		.shard_bytes = sizeof(struct rf_core_shard),
	};
	int err;

	config.line_shift = rf_line_shift(&sizing, line_size);
	err = rf_layout_fit(layout, &sizing, why);

	/* A RAM store checks for its slots and the metadata together. */
	if (!err && settings->kind != RF_STORE_RAM)
		err = rf_check_memory(rf_layout_memory(layout, &sizing), why);
	if (err)
		return ERR_PTR(err);

	switch (settings->kind) {
	case RF_STORE_RAM:
		return rf_store_create_ram(layout->nr_slots, settings->block_size,
					   layout->metadata_bytes, why);
	case RF_STORE_VIRTUAL:
		return rf_store_create_virtual(layout->nr_slots, settings->block_size, why);
	case RF_STORE_DEVICE:
		break;
	}
	device->line_size = settings->block_size << config.line_shift;
	layout->metadata_bytes += rf_layout_memory(layout, &sizing) - layout->memory_bytes;
	if (!settings->checksums)
		layout->metadata_bytes -= rf_layout_sums_memory(layout, &sizing);
	return device;
}

static void send_event(struct rf_health *health)
{
	dm_table_event(container_of(health, struct rf_cache, common.health)->table);
}

static void wake_for_core(struct rf_core *core, enum rf_job job)
{
	struct rf_cache *cache = container_of(core, struct rf_cache, io.core);

	switch (job) {
	case RF_JOB_FETCH:
		rf_task_hurry(&cache->refetcher.task);
		break;
	case RF_JOB_CLEAN:
		rf_task_wake(&cache->cleaner.task, 0);
		break;
	case RF_JOB_COMMIT:
		rf_task_wake(&cache->clean_log.task, 0);
		break;
	}
}

static void lend_pages(struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
	rf_buffer_borrow(&rf_request_of(plan)->buffer, plan, pos, entry);
}

static void keep_pages(struct rf_plan *plan, u32 pos, rf_entry_t entry)
{
	rf_buffer_share(&rf_request_of(plan)->buffer, plan, pos, entry);
}

static const struct rf_core_ops core_ops = {
	.wake = wake_for_core,
	.lend_pages = lend_pages,
	.keep_pages = keep_pages,
};

/* Since the cache was made. The store's writes include those of its metadata. */
static u64 sum(const struct rf_cache *cache, enum rf_stat stat)
{
	return rf_counters_sum(cache->io.core.counters, stat) +
	       (stat == RF_CACHE_WRITTEN_BYTES ? rf_store_metadata_written(cache->store) : 0);
}

static void tick(struct rf_task *task)
{
	struct rf_cache *cache = container_of(task, struct rf_cache, ticker);

	rf_core_tick(&cache->io.core, ktime_get_boottime_seconds(), sum(cache, RF_CACHE_WRITTEN_BYTES));
	rf_task_wake(task, HZ);
}

static int init_common(struct rf_common *common, u32 block_size)
{
	common->shift = ilog2(block_size) - SECTOR_SHIFT;
	rf_health_init(&common->health, send_event);
	return rf_workers_init(&common->workers);
}

static int init_io(struct rf_cache *cache)
{
	struct rf_io *io = &cache->io;

	io->common = &cache->common;
	io->store = cache->store;
	io->dirty = &cache->dirty;
	io->clean_log = &cache->clean_log;
	io->origin = &cache->origin;
	io->watch = &cache->watch;
	io->ranges = &cache->ranges;
	io->sums = &cache->sums;
	io->trimmer_task = &cache->trimmer.task;
	rf_trimmer_init(&cache->trimmer, io);
	rf_task_init(&cache->ticker, &cache->common.workers, tick);
	rf_refetcher_init(&cache->refetcher, io);
	rf_cleaner_init(&cache->cleaner, io);
	rf_recorder_init(&cache->recorder, io);
	rf_sealer_init(&cache->sealer, io);
	rf_watchdog_init(&cache->watchdog, io);
	return rf_map_init(io);
}

/* From the lowest up. */
static int init_parts(struct rf_cache *cache, const struct rf_layout *layout, u32 block_size)
{
	struct rf_core *core = &cache->io.core;
	int err;

	cache->metadata_bytes = layout->metadata_bytes + cache->store->metadata_bytes;
	core->in_memory = rf_store_in_memory(cache->store);
	err = init_common(&cache->common, block_size) ?:
	      rf_core_init(core, &core_ops, &layout->config, &layout->planner, layout->nr_spares);
	if (!err && cache->created_with.checksums && rf_store_keeps_metadata(cache->store))
		err = rf_sums_init(&cache->sums, &cache->common, core, cache->store, layout->nr_slots);
	if (err)
		return err;
	rf_range_locks_init(&cache->ranges);
	rf_dirty_init(&cache->dirty, &cache->common, core, cache->store);
	rf_clean_log_init(&cache->clean_log, &cache->dirty);
	rf_origin_init(&cache->origin, &cache->common, core, &cache->watchdog.doubter,
		       &cache->refetcher.task);
	return rf_watch_init(&cache->watch, &cache->origin, &cache->dirty, &cache->ranges) ?:
	       init_io(cache);
}

static int build(struct rf_cache *cache, const struct rf_devices *devices,
		 const struct rf_store *live, u32 *nr_dirty, struct rf_why *why)
{
	const struct rf_settings *settings = &cache->created_with;
	struct rf_store *store;
	struct rf_layout layout;

	if (settings->kind == RF_STORE_DEVICE) {
		store = create_device_store(settings, devices, live, nr_dirty, why);
		if (IS_ERR(store))
			return PTR_ERR(store);
		cache->store = store;
	}
	store = create_store(&layout, settings, cache->store, why);
	if (IS_ERR(store))
		return PTR_ERR(store);
	cache->store = store;

	if (init_parts(cache, &layout, settings->block_size))
		return rf_refuse(why, -ENOMEM, "Cannot allocate %llu bytes of memory for metadata",
				 layout.metadata_bytes);
	return 0;
}

struct rf_cache *rf_cache_create(const struct rf_settings *settings,
				 const struct rf_devices *devices, const struct rf_store *live,
				 u32 *nr_dirty, struct rf_why *why)
{
	struct rf_cache *cache = kzalloc(sizeof(*cache), GFP_KERNEL);
	int err;

	if (!cache)
		return ERR_PTR(rf_refuse(why, -ENOMEM, "Cannot allocate memory for the cache"));
	cache->created_with = *settings;
	cache->reset_time = ktime_get_boottime_seconds();
	mutex_init(&cache->control);
	mutex_init(&cache->lifecycle);

	err = build(cache, devices, live, nr_dirty, why);
	if (err) {
		rf_cache_destroy(cache);
		return ERR_PTR(err);
	}
	return cache;
}

void rf_cache_destroy(struct rf_cache *cache)
{
	rf_sums_exit(&cache->sums);
	rf_workers_exit(&cache->common.workers);
	rf_list_reset(&cache->cleaner.cleaning.list, 0);
	rf_list_reset(&cache->refetcher.queue.list, 0);
	rf_map_exit(&cache->io);
	rf_watch_exit(&cache->watch);
	rf_core_exit(&cache->io.core);
	rf_store_destroy(cache->store);
	kfree(cache);
}

void rf_cache_apply(struct rf_cache *cache, const struct rf_settings *settings)
{
	lockdep_assert_held(&cache->control);
	rf_core_tune(&cache->io.core, &settings->tuning, &settings->planner);
	rf_task_hurry(&cache->ticker);
	WRITE_ONCE(cache->common.mode, settings->mode);
	if (settings->mode == RF_MODE_WRITEBACK)
		rf_watch_start_later(&cache->watch);
	WRITE_ONCE(cache->refetcher.queue.max_kbps, settings->refetch_max_kbps);
	rf_task_hurry(&cache->refetcher.task);
	rf_cleaner_tune(&cache->cleaner, settings->dirty_percent, settings->clean_idle_ms);
}

/* A reset only notes the sums, so that it need not stop the CPUs that count. */
static u64 since_reset(const struct rf_cache *cache, enum rf_stat stat)
{
	return sum(cache, stat) - cache->at_reset.of[stat];
}

static u64 read_event(struct rf_cache *cache, enum rf_stat stat)
{
	struct rf_lru_counts lru;
	u64 accesses;

	lockdep_assert_held(&cache->control);
	if (stat != RF_LRU_HITS && stat != RF_LRU_MISSES)
		return since_reset(cache, stat);
	accesses = since_reset(cache, RF_READ_HITS) + since_reset(cache, RF_READ_MISSES) +
		   since_reset(cache, RF_WRITE_HITS) + since_reset(cache, RF_WRITE_MISSES);
	lru = rf_baseline_read(&cache->io.core.baseline, accesses);
	return stat == RF_LRU_HITS ? lru.hits : lru.misses;
}

u64 rf_stat_read(struct rf_cache *cache, enum rf_stat stat)
{
	u64 count;

	switch (stat) {
	case RF_CACHED_BLOCKS:
		/* The CPUs are not all read at one instant. */
		return clamp_t(s64, sum(cache, stat), 0, cache->io.core.capacity);
	case RF_CACHE_BLOCKS:
		return cache->io.core.capacity;
	case RF_DIRTY_BLOCKS:
		return rf_nr_dirty(&cache->io.core);
	case RF_WARM_BLOCKS:
		return rf_fetch_queue_warm_blocks(&cache->refetcher.queue);
	case RF_METADATA_BYTES:
		return cache->metadata_bytes;
	case RF_STAGING_BYTES:
		return (u64)cache->io.pool.nr_pages * PAGE_SIZE;
	case RF_LATE_REQUESTS:
		return READ_ONCE(cache->watchdog.late);
	default:
		mutex_lock(&cache->control);
		count = read_event(cache, stat);
		mutex_unlock(&cache->control);
		return count;
	}
}

void rf_stats_reset(struct rf_cache *cache)
{
	enum rf_stat stat;

	mutex_lock(&cache->control);
	for (stat = 0; stat < RF_NR_STATS; stat++)
		cache->at_reset.of[stat] = sum(cache, stat);
	cache->reset_time = ktime_get_boottime_seconds();
	rf_core_reset_counts(&cache->io.core);
	mutex_unlock(&cache->control);
}

u64 rf_stats_seconds(struct rf_cache *cache)
{
	u64 seconds;

	mutex_lock(&cache->control);
	seconds = ktime_get_boottime_seconds() - cache->reset_time;
	mutex_unlock(&cache->control);
	return seconds;
}
