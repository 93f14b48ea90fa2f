// SPDX-License-Identifier: GPL-2.0-only
/* Presets and sizes for a simulated cache. */
#include <linux/kernel.h>

#include "engine/fetch/spares.h"
#include "sim/run/spec.h"
#include "util/message.h"
#include "util/units.h"

/* About what the target itself takes: for each slot, and for its pools and state. */
#define SLOT_BYTES 4
#define TARGET_BYTES (48 << 10)

void cache_preset_kernel(struct cache_spec *cache)
{
	cache->config.shards = RF_SHARDS_AUTO;
	cache->tuning.rollover = RF_ROLLOVER_BACKGROUND;
	cache->has_slots = true;
	drive_options_kernel(&cache->drive);
}

void cache_preset_paper(struct cache_spec *cache)
{
	rf_preset_paper(&cache->config, &cache->tuning);
}

static const char *set_capacity(struct cache_spec *cache, const struct workload *workload,
				uint64_t bytes)
{
	struct rf_config *config = &cache->config;
	double reach = (double)bytes * config->virtual_percent / 100;

	config->capacity = bytes / workload_unit(workload);
	if (workload->spool.objects) {
		uint64_t most = workload_most_objects(workload, min(reach, 0x1p63));

		config->max_objects = min_t(uint64_t, most + 1, U32_MAX);
		if (workload->largest > U32_MAX && reach >= U32_MAX)
			return "objects of 4 GiB or more can only be skipped; use a cache below that, or --ignore-sizes";
	}
	return config->capacity ? rf_config_check(config) : "it is smaller than a block of 4 KiB";
}

static uint64_t count_spares(const struct cache_spec *cache)
{
	const struct rf_config *config = &cache->config;
	unsigned int shards = rf_engine_count_shards(config);

	if (!cache->has_slots || config->max_objects)
		return 0;
	return (uint64_t)shards * rf_spare_slots(config->capacity, shards, TRACE_BLOCK_SIZE);
}

uint64_t cache_metadata_bytes(const struct cache_spec *cache)
{
	const struct rf_config *config = &cache->config;
	uint64_t bytes = drive_metadata_bytes(config, &cache->drive);

	if (!cache->has_slots || config->max_objects)
		return bytes;
	return bytes + (config->capacity + count_spares(cache)) * SLOT_BYTES + TARGET_BYTES;
}

static uint64_t overhead_of(const struct cache_spec *cache)
{
	return cache_metadata_bytes(cache) + count_spares(cache) * TRACE_BLOCK_SIZE;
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
		needed = data + overhead_of(cache);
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
	cache->config.shards = 1;
	cache->config.virtual_percent = 100;
	rf_tuning_init(&cache->tuning);
	drive_options_plain(&cache->drive);
}

bool cache_is_exact(const struct cache_spec *cache)
{
	return cache->config.virtual_percent == 100 &&
	       rf_engine_count_shards(&cache->config) == 1 &&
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
