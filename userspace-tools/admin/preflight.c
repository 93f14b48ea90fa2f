// SPDX-License-Identifier: GPL-2.0-only
/* The sizes come from the module's own code, in kmod/cache/sizing.c. */
#include "admin/preflight.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cache/sizing.h"
#include "util/system.h"

static char *check_store(const struct block_device *origin, const struct block_device *store)
{
	if (store->read_only)
		return xasprintf("%s is read-only; a cache must be writable", store->path);
	if (store->zoned)
		return xasprintf("%s is zoned; a cache must take writes anywhere", store->path);
	if (store->sector_bytes > origin->sector_bytes)
		return xasprintf("%s has a logical sector of %u bytes, larger than the origin's %u; name another cache device",
				 store->path, store->sector_bytes, origin->sector_bytes);
	if (store->sector_bytes > RF_FRAME_SECTORS * SECTOR_BYTES)
		return xasprintf("%s has sectors of %u bytes; a cache needs 4096 or less", store->path,
				 store->sector_bytes);
	return NULL;
}

char *preflight_devices(const struct table *table, const struct block_device *origin,
			const struct block_device *store)
{
	if (origin->zoned)
		return xasprintf("the origin %s is zoned, which is not supported", origin->path);
	if (origin->sector_bytes > settings_block_size(&table->settings))
		return xasprintf("block_size is smaller than the %u-byte sectors of %s; raise it",
				 origin->sector_bytes, origin->path);
	return store ? check_store(origin, store) : NULL;
}

static void configure(struct rf_config *config, const struct settings *settings)
{
	const char *experts = settings_get(settings, "experts");

	rf_config_init(config);
	if (*experts)
		rf_config_set_experts(config, experts);
	config->shards = strtoul(settings_get(settings, "shards"), NULL, 10) ?: RF_SHARDS_AUTO;
}

char *preflight_settings(const struct settings *settings)
{
	const char *pin = settings_get(settings, "pin");
	char *complaint = settings_check_sizes(settings);
	struct rf_config config;
	struct rf_why why;

	if (complaint)
		return complaint;
	if (rf_check_line_size(settings_line_size(settings), settings_block_size(settings), &why))
		return xstrdup(why.text);
	configure(&config, settings);
	if (!*pin || !strcmp(pin, "none") || rf_config_find_expert(&config, pin) >= 0)
		return NULL;
	return xasprintf("pin cannot be '%s'; give none, or one of the panel's experts: %s", pin,
			 settings_get(settings, "experts"));
}

static uint64_t staging_of(const struct settings *settings)
{
	const char *value = settings_get(settings, "staging");

	if (!strcmp(value, "off"))
		return RF_STAGING_OFF;
	return strtoull(value, NULL, 10) ?: RF_STAGING_AUTO;
}

/* Fills in @config, which the result points to. */
static struct rf_sizing sizing_of(enum rf_store_kind kind, uint64_t bytes,
				  const struct settings *settings, struct rf_config *config)
{
	configure(config, settings);
	return (struct rf_sizing){
		.config = config,
		.kind = kind,
		.block_size = settings_block_size(settings),
		.store_bytes = bytes,
		.staging = staging_of(settings),
		.page_size = getpagesize(),
		.cache_bytes = RF_USUAL_CACHE_BYTES,
		.shard_bytes = RF_USUAL_SHARD_BYTES,
	};
}

char *preflight_size(enum rf_store_kind kind, uint64_t bytes, const struct settings *settings,
		     uint64_t *memory)
{
	char *complaint = preflight_settings(settings);
	struct rf_config config;
	const struct rf_sizing sizing = sizing_of(kind, bytes, settings, &config);
	struct rf_layout layout;
	struct rf_why why;

	if (complaint)
		return complaint;
	config.line_shift = rf_line_shift(&sizing, settings_line_size(settings));
	if (rf_layout_fit(&layout, &sizing, &why))
		return xstrdup(why.text);
	*memory = rf_layout_memory(&layout, &sizing);
	return NULL;
}

void preflight_choose_line(enum rf_store_kind kind, uint64_t bytes, struct settings *settings,
			   uint64_t memory)
{
	struct rf_config config;
	const struct rf_sizing sizing = sizing_of(kind, bytes, settings, &config);

	settings_set_line_size(settings, sizing.block_size << rf_line_shift_within(&sizing, memory));
}

/* @key includes its colon. Without /proc, the kernel is left to decide. */
static uint64_t memory_figure(const char *key)
{
	char text[4096];
	const char *line = read_value("/proc", "meminfo", text, sizeof(text)) ? strstr(text, key) : NULL;

	return line ? strtoull(line + strlen(key), NULL, 10) << 10 : UINT64_MAX;
}

static char *check_against(uint64_t bytes, const char *key)
{
	struct rf_why why;

	if (rf_check_spare(bytes, memory_figure("MemTotal:"), memory_figure(key), &why))
		return xstrdup(why.text);
	return NULL;
}

char *preflight_memory(uint64_t bytes)
{
	return check_against(bytes, "MemAvailable:");
}

char *preflight_total_memory(uint64_t bytes)
{
	return check_against(bytes, "MemTotal:");
}
