// SPDX-License-Identifier: GPL-2.0-only
/* Making a cache that fits its store, and unmaking it. Neither writes to a device. */

#include <linux/sizes.h>
#include <linux/slab.h>

#include "compat/compat.h"
#include "store/metadata.h"
#include "cache/io/map.h"
#include "cache/sizing.h"

/* Bounds the private pages of one request. */
#define MAX_BIO_BYTES SZ_4M

static struct rf_store *create_device_store(const struct rf_settings *settings,
					    const struct rf_devices *devices, bool probe,
					    u32 *nr_dirty, struct rf_why *why)
{
	struct rf_origin origin = { devices->origin, devices->sectors, settings->origin_id };
	struct rf_store *store = rf_store_create_device(devices->store, settings->block_size, why);
	int err;

	if (IS_ERR(store) || !probe)
		return store;
	err = rf_store_probe(store, &origin, nr_dirty, why);
	if (err) {
		rf_store_destroy(store);
		return ERR_PTR(err);
	}
	return store;
}

/* @device is the store if it is a device, whose size then decides the layout. */
static struct rf_store *size_store(struct rf_layout *layout, const struct rf_settings *settings,
				   struct rf_store *device, struct rf_why *why)
{
	const struct rf_sizing sizing = {
		.config = &settings->config,
		.kind = settings->kind,
		.block_size = settings->block_size,
		.store_bytes = device ? (u64)device->nr_slots * settings->block_size :
					settings->store_bytes,
		.cache_bytes = sizeof(struct rf_cache) + rf_requests_bytes(),
		.shard_bytes = sizeof(struct rf_cache_shard),
	};
	int err = rf_layout_fit(layout, &sizing, why);

	if (err)
		return ERR_PTR(err);
	if (settings->kind == RF_STORE_RAM)
		return rf_store_create_ram(layout->nr_slots, settings->block_size,
					   layout->metadata_bytes, why);
	err = rf_check_memory(layout->metadata_bytes, why);
	if (err)
		return ERR_PTR(err);
	return device ?: rf_store_create_virtual(layout->nr_slots, settings->block_size, why);
}

static int create_queues(struct rf_cache *cache)
{
	cache->io_queue = alloc_workqueue("refetch_io", WQ_MEM_RECLAIM | WQ_PERCPU, 0);
	cache->discard_queue = alloc_ordered_workqueue("refetch_discard", WQ_MEM_RECLAIM);
	cache->background_queue = alloc_workqueue("refetch", WQ_FREEZABLE | WQ_UNBOUND, 0);
	return cache->io_queue && cache->discard_queue && cache->background_queue ? 0 : -ENOMEM;
}

static int populate(struct rf_cache *cache, const struct rf_layout *layout,
		    const struct rf_settings *settings)
{
	cache->shift = ilog2(settings->block_size) - SECTOR_SHIFT;
	cache->max_blocks = min_t(u32, MAX_BIO_BYTES / settings->block_size, RF_MAX_REQUEST_BLOCKS);
	cache->capacity = layout->config.capacity;
	cache->nr_shards = layout->nr_shards;
	cache->nr_spares = layout->nr_spares;
	cache->metadata_bytes = layout->metadata_bytes + cache->store->metadata_bytes;

	cache->engine = rf_engine_create(&layout->config);
	cache->counters = alloc_percpu(struct rf_counters);
	if (!cache->engine || !cache->counters)
		return -ENOMEM;
	return rf_slots_init(cache) ?: rf_advice_init(cache, settings) ?:
	       rf_comparison_init(&cache->comparison, cache->capacity) ?:
	       rf_requests_init(cache) ?: rf_watch_alloc(cache) ?: create_queues(cache);
}

static int build(struct rf_cache *cache, const struct rf_devices *devices, bool probe,
		 u32 *nr_dirty, struct rf_why *why)
{
	const struct rf_settings *settings = &cache->created_with;
	struct rf_store *store;
	struct rf_layout layout;

	if (settings->kind == RF_STORE_DEVICE) {
		store = create_device_store(settings, devices, probe, nr_dirty, why);
		if (IS_ERR(store))
			return PTR_ERR(store);
		cache->store = store;
	}
	store = size_store(&layout, settings, cache->store, why);
	if (IS_ERR(store))
		return PTR_ERR(store);
	cache->store = store;

	if (populate(cache, &layout, settings))
		return rf_refuse(why, -ENOMEM, "Cannot allocate %llu bytes of memory for metadata",
				 layout.metadata_bytes);
	return 0;
}

struct rf_cache *rf_cache_create(const struct rf_settings *settings,
				 const struct rf_devices *devices, bool probe, u32 *nr_dirty,
				 struct rf_why *why)
{
	struct rf_cache *cache = kzalloc(sizeof(*cache), GFP_KERNEL);
	int err;

	if (!cache)
		return ERR_PTR(rf_refuse(why, -ENOMEM, "Cannot allocate memory for the cache"));
	cache->created_with = *settings;
	mutex_init(&cache->control);
	mutex_init(&cache->lifecycle);
	rf_range_locks_init(&cache->ranges);
	rf_health_init(cache);
	rf_dirty_init(cache);
	rf_map_init(cache);
	rf_refetcher_init(cache);
	rf_cleaner_init(cache);
	rf_watch_init(cache);

	err = build(cache, devices, probe, nr_dirty, why);
	if (err) {
		rf_cache_destroy(cache);
		return ERR_PTR(err);
	}
	return cache;
}

static void destroy_queue(struct workqueue_struct *queue)
{
	if (queue)
		destroy_workqueue(queue);
}

void rf_cache_destroy(struct rf_cache *cache)
{
	destroy_queue(cache->background_queue);
	destroy_queue(cache->discard_queue);
	destroy_queue(cache->io_queue);
	rf_sweep_reset(&cache->cleaner.sweep, 0);
	rf_sweep_reset(&cache->refetcher.sweep, 0);
	rf_watch_exit(cache);
	rf_requests_exit(cache);
	if (cache->advice.around)
		rf_around_destroy(cache->advice.around);
	rf_comparison_exit(&cache->comparison);
	rf_slots_exit(cache);
	free_percpu(cache->counters);
	rf_engine_destroy(cache->engine);
	rf_store_destroy(cache->store);
	kfree(cache);
}

void rf_cache_apply(struct rf_cache *cache, const struct rf_settings *settings)
{
	struct rf_cache_shard *leader = &cache->shards[RF_LEADER];

	spin_lock(&leader->lock);
	rf_engine_tune(cache->engine, &settings->tuning);
	spin_unlock(&leader->lock);
	rf_advice_apply(cache, settings);

	WRITE_ONCE(cache->mode, settings->mode);
	WRITE_ONCE(cache->refetcher.rollover, settings->tuning.rollover);
	WRITE_ONCE(cache->refetcher.max_kbps, settings->refetch_max_kbps);
	WRITE_ONCE(cache->cleaner.dirty_percent, settings->dirty_percent);
	WRITE_ONCE(cache->cleaner.idle_ms, settings->clean_idle_ms);
	if (settings->mode == RF_MODE_WRITEBACK)
		rf_watch_start_later(cache);
	rf_refetcher_wake_all(cache);
	rf_refetcher_wake(cache);
	rf_cleaner_wake(cache);
}

void rf_cache_report(struct rf_cache *cache, struct rf_report *report)
{
	struct rf_cache_shard *leader = &cache->shards[RF_LEADER];

	spin_lock(&leader->lock);
	rf_engine_report(cache->engine, report);
	spin_unlock(&leader->lock);
}

void rf_cache_load_weights(struct rf_cache *cache, const u64 *weights)
{
	struct rf_cache_shard *leader = &cache->shards[RF_LEADER];

	spin_lock(&leader->lock);
	rf_engine_load_weights(cache->engine, weights);
	spin_unlock(&leader->lock);
	rf_refetcher_wake_all(cache);
}
