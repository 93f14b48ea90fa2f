// SPDX-License-Identifier: GPL-2.0-only
/* Presets and sizes for a simulated cache. */
#include <linux/kernel.h>

#include "cache/sizing.h"
#include "sim/run/spec.h"
#include "util/message.h"
#include "util/units.h"

void cache_preset_kernel(struct cache_spec *cache)
{
	cache->config.shards = RF_SHARDS_AUTO;
	cache->tuning.rollover = RF_ROLLOVER_BACKGROUND;
	cache->tuning.loss = RF_LOSS_TIME;
	cache->has_slots = true;
	drive_options_kernel(&cache->drive);
}

void cache_preset_paper(struct cache_spec *cache)
{
	rf_preset_paper(&cache->config, &cache->tuning);
}

static bool is_sized_like_module(const struct cache_spec *cache)
{
	return cache->has_slots && !cache->config.max_objects;
}

static struct rf_sizing ram_sizing(const struct cache_spec *cache, uint64_t bytes)
{
	return (struct rf_sizing){
		.config = &cache->config,
		.kind = RF_STORE_RAM,
		.block_size = TRACE_BLOCK_SIZE,
		.store_bytes = bytes,
		.cache_bytes = RF_USUAL_CACHE_BYTES,
		.shard_bytes = RF_USUAL_SHARD_BYTES,
	};
}

static uint32_t line_shift_for(const struct cache_spec *cache, uint64_t bytes)
{
	struct rf_sizing sizing = ram_sizing(cache, bytes);

	sizing.kind = cache->drive.store;
	sizing.staging = cache->drive.staging;
	return rf_line_shift(&sizing, cache->drive.line_size);
}

static const char *set_capacity(struct cache_spec *cache, const struct workload *workload,
				uint64_t bytes)
{
	struct rf_config *config = &cache->config;
	double reach = (double)bytes * config->virtual_percent / 100;

	if (!workload->spool.objects || cache->drive.line_size != RF_LINE_AUTO)
		config->line_shift = line_shift_for(cache, bytes);
	config->capacity = bytes / workload_unit(workload) >> config->line_shift;
	if (workload->spool.objects) {
		uint64_t most = workload_most_objects(workload, min(reach, 0x1p63));

		config->max_objects = min_t(uint64_t, most + 1, U32_MAX);
		if (workload->largest > U32_MAX && reach >= U32_MAX)
			return "objects of 4 GiB or more can only be skipped; use a cache below that, or --ignore-sizes";
	}
	if (config->capacity)
		return rf_config_check(config);
	return config->line_shift ? "it is smaller than a line" : "it is smaller than a block of 4 KiB";
}

/* False unless @cache is sized like the module's. */
static bool measure_like_module(const struct cache_spec *cache, struct rf_layout *layout)
{
	struct rf_sizing sizing = ram_sizing(cache, 0);

	sizing.kind = cache->drive.store;
	sizing.staging = cache->drive.staging;
	return is_sized_like_module(cache) &&
	       !rf_layout_measure(layout, &sizing, cache->config.capacity);
}

uint64_t cache_metadata_bytes(const struct cache_spec *cache)
{
	struct rf_layout layout;

	if (measure_like_module(cache, &layout))
		return layout.metadata_bytes;
	return drive_metadata_bytes(&cache->config, &cache->drive);
}

static const char *fit_like_module(struct cache_spec *cache, uint64_t bytes)
{
	static _Thread_local struct rf_why why;
	const struct rf_sizing sizing = ram_sizing(cache, bytes);
	struct rf_layout layout;

	if (rf_layout_fit(&layout, &sizing, &why))
		return why.text;
	cache->config.capacity = layout.config.capacity;
	return NULL;
}

const char *cache_try_size(struct cache_spec *cache, const struct workload *workload,
			   uint64_t bytes, bool charged)
{
	uint64_t unit = workload_unit(workload), data = bytes / unit * unit;

	/* A smaller cache can need more metadata, so come down in steps that do not overshoot. */
	for (;;) {
		const char *cause = set_capacity(cache, workload, data);
		uint64_t needed, step;

		if (cause || !charged)
			return cause;
		if (is_sized_like_module(cache))
			return fit_like_module(cache, bytes);
		needed = data + cache_metadata_bytes(cache);
		if (needed <= bytes)
			return NULL;
		if (data == unit)
			return "its metadata leaves no room for data; use a larger one, or fewer experts";
		step = min_t(uint64_t, needed - bytes, data) / 4;
		data -= max_t(uint64_t, step / unit, 1) * unit;
	}
}

void cache_set_size(struct cache_spec *cache, const struct workload *workload, uint64_t bytes,
		    bool charged)
{
	const char *cause = cache_try_size(cache, workload, bytes, charged);

	if (cause)
		die("cannot simulate a cache of %s: %s", format_size(bytes).text, cause);
}

void cache_make_exact(struct cache_spec *cache)
{
	cache->config.capacity = rf_config_blocks(&cache->config);
	cache->config.line_shift = 0;
	cache->config.shards = 1;
	cache->config.virtual_percent = 100;
	rf_tuning_init(&cache->tuning);
	drive_options_plain(&cache->drive);
}

bool cache_is_exact(const struct cache_spec *cache)
{
	return cache->config.virtual_percent == 100 && cache->tuning.loss == RF_LOSS_MISSES &&
	       rf_engine_count_shards(&cache->config) == 1 && !cache->config.line_shift &&
	       drive_options_are_plain(&cache->drive);
}

void cache_make_fixed(struct cache_spec *cache, const struct rf_expert_type *expert)
{
	cache_make_exact(cache);
	cache->config.nr_experts = 1;
	cache->config.experts[0] = expert;
}

void cache_make_lru(struct cache_spec *cache, const struct workload *workload, uint64_t bytes)
{
	rf_config_set_experts(&cache->config, "lru");
	cache_make_exact(cache);
	cache_set_size(cache, workload, bytes, false);
}
