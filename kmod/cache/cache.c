// SPDX-License-Identifier: GPL-2.0-only
/* Making a cache that fits its store, and unmaking it. Neither writes to a device. */

#include <linux/ktime.h>
#include <linux/slab.h>

#include "cache/cache.h"
#include "cache/io/map.h"
#include "cache/sizing.h"
#include "store/device.h"
#include "store/store.h"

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
		.shard_bytes = sizeof(struct rf_index_shard),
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

static int init_common(struct rf_common *common, u32 block_size)
{
	common->shift = ilog2(block_size) - SECTOR_SHIFT;
	rf_health_init(&common->health, send_event);
	common->counters = alloc_percpu(struct rf_counters);
	return common->counters ? rf_workers_init(&common->workers) : -ENOMEM;
}

static int init_io(struct rf_cache *cache)
{
	struct rf_io *io = &cache->io;

	io->common = &cache->common;
	io->index = &cache->index;
	io->store = cache->store;
	io->learning = &cache->learning;
	io->comparison = &cache->comparison;
	io->dirty = &cache->dirty;
	io->clean_log = &cache->clean_log;
	io->origin = &cache->origin;
	io->watch = &cache->watch;
	io->ranges = &cache->ranges;
	io->pool = &cache->pool;
	io->sums = &cache->sums;
	io->successor_task = &cache->successor.task;
	rf_successor_task_init(&cache->successor, io);
	io->trimmer_task = &cache->trimmer.task;
	rf_trimmer_init(&cache->trimmer, io);
	rf_wear_init(&cache->wear, io);
	rf_refetcher_init(&cache->refetcher, io);
	rf_cleaner_init(&cache->cleaner, io);
	rf_recorder_init(&cache->recorder, io);
	rf_sealer_init(&cache->sealer, io);
	rf_watchdog_init(&cache->watchdog, io);
	return rf_map_init(io);
}

static int init_index(struct rf_cache *cache, const struct rf_layout *layout)
{
	struct rf_index *index = &cache->index;

	index->common = &cache->common;
	index->refetcher = &cache->refetcher.task;
	index->revoker = &cache->clean_log.task;
	index->drops_lines = rf_store_in_memory(cache->store);
	return rf_index_init(index, &layout->config, layout->nr_spares);
}

/* From the lowest up. */
static int init_parts(struct rf_cache *cache, const struct rf_layout *layout, u32 block_size)
{
	int err;

	cache->metadata_bytes = layout->metadata_bytes + cache->store->metadata_bytes;
	err = init_common(&cache->common, block_size) ?: init_index(cache, layout) ?:
	      rf_learning_init(&cache->learning, cache->index.engine, &layout->planner) ?:
	      rf_pool_init(&cache->pool, &cache->learning) ?:
	      rf_comparison_init(&cache->comparison, cache->index.capacity);
	if (!err && cache->created_with.checksums && rf_store_keeps_metadata(cache->store))
		err = rf_sums_init(&cache->sums, &cache->index, cache->store, layout->nr_slots);
	if (err)
		return err;
	rf_range_locks_init(&cache->ranges);
	rf_dirty_init(&cache->dirty, &cache->index, cache->store, &cache->cleaner.task);
	rf_clean_log_init(&cache->clean_log, &cache->dirty);
	rf_origin_init(&cache->origin, &cache->common, &cache->learning, &cache->watchdog.doubter);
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
	rf_cleaner_forget(&cache->cleaner);
	rf_refetcher_forget(&cache->refetcher);
	rf_map_exit(&cache->io);
	rf_watch_exit(&cache->watch);
	rf_comparison_exit(&cache->comparison);
	rf_pool_exit(&cache->pool);
	rf_learning_exit(&cache->learning);
	rf_index_exit(&cache->index);
	free_percpu(cache->common.counters);
	rf_store_destroy(cache->store);
	kfree(cache);
}

void rf_cache_apply(struct rf_cache *cache, const struct rf_settings *settings)
{
	lockdep_assert_held(&cache->control);
	rf_index_tune(&cache->index, &settings->tuning);
	rf_learning_tune(&cache->learning, &settings->planner);
	rf_wear_tune(&cache->wear, settings->planner.write_budget);
	WRITE_ONCE(cache->common.mode, settings->mode);
	if (settings->mode == RF_MODE_WRITEBACK)
		rf_watch_start_later(&cache->watch);
	rf_refetcher_tune(&cache->refetcher, settings->refetch_max_kbps);
	rf_cleaner_tune(&cache->cleaner, settings->dirty_percent, settings->clean_idle_ms);
}
