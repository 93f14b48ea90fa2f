// SPDX-License-Identifier: GPL-2.0-only
/* Runs the constructor's own checks, which are in kmod/cache/settings.c and sizing.c. */
#include "admin/check/preflight.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cache/sizing.h"
#include "util/system.h"

static struct rf_device_facts facts_of(const struct block_device *device)
{
	struct rf_device_facts facts = {
		.sectors = device->sectors,
		.sector_bytes = device->sector_bytes,
		.zoned = device->zoned,
		.read_only = device->read_only,
	};

	snprintf(facts.name, sizeof(facts.name), "%s", device->path);
	return facts;
}

char *preflight_devices(const struct table *table, const struct block_device *origin,
			const struct block_device *store)
{
	struct rf_device_facts origin_facts = facts_of(origin), store_facts = { };
	struct rf_settings settings;
	char *complaint = settings_resolve(&table->settings, &settings);
	struct rf_why why;

	if (complaint)
		return complaint;
	settings.kind = table->kind;
	if (store)
		store_facts = facts_of(store);
	if (rf_settings_check(&settings, &why) ||
	    rf_check_devices(&settings, table->sectors, &origin_facts, store ? &store_facts : NULL, &why) ||
	    (store && rf_check_cache_device(&store_facts, &why)))
		return xstrdup(why.text);
	return NULL;
}

/* The check that needs no device. A line of refetchtab gets its origin_id only when it starts. */
static char *resolve(const struct settings *settings, struct rf_settings *resolved)
{
	char *complaint = settings_resolve(settings, resolved);
	struct rf_why why;

	if (!complaint && rf_settings_check_lines(resolved, &why))
		return xstrdup(why.text);
	return complaint;
}

char *preflight_settings(const struct settings *settings)
{
	struct rf_settings resolved;

	return resolve(settings, &resolved);
}

static struct rf_sizing sizing_of(enum rf_store_kind kind, uint64_t bytes,
				  const struct rf_settings *settings)
{
	return (struct rf_sizing){
		.config = &settings->config,
		.kind = kind,
		.block_size = settings->block_size,
		.store_bytes = bytes,
		.staging = settings->staging,
		.page_size = getpagesize(),
		.cache_bytes = RF_USUAL_CACHE_BYTES,
		.shard_bytes = RF_USUAL_SHARD_BYTES,
	};
}

char *preflight_size(enum rf_store_kind kind, uint64_t bytes, const struct settings *settings,
		     uint64_t *memory)
{
	struct rf_settings resolved;
	char *complaint = resolve(settings, &resolved);
	struct rf_sizing sizing;
	struct rf_layout layout;
	struct rf_why why;

	if (complaint)
		return complaint;
	sizing = sizing_of(kind, bytes, &resolved);
	resolved.config.line_shift = rf_line_shift(&sizing, resolved.line_size);
	if (rf_layout_fit(&layout, &sizing, &why))
		return xstrdup(why.text);
	*memory = rf_layout_memory(&layout, &sizing);
	return NULL;
}

void preflight_choose_line(enum rf_store_kind kind, uint64_t bytes, struct settings *settings,
			   uint64_t memory)
{
	struct rf_settings resolved;
	char *complaint = settings_resolve(settings, &resolved);
	const struct rf_sizing sizing = sizing_of(kind, bytes, &resolved);

	if (!complaint)
		settings_set_line_size(settings,
				       sizing.block_size << rf_line_shift_within(&sizing, memory));
	free(complaint);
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
