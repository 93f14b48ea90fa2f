// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl resize: a reload with another size, while the device stays in use. */
#include <stdlib.h>

#include "admin/check/preflight.h"
#include "admin/live/hot.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "util/command.h"
#include "util/system.h"

#define INTERIM_BYTES (64 << 20)

static bool follow_origin(const struct cache *cache, struct table *table, bool json)
{
	uint64_t sectors = device_sectors(device_number(table->origin));

	if (sectors < table->sectors)
		return failed("the origin of %s has shrunk to %s, and resize only grows a device; restore the origin's size",
			      cache->name, format_size(sectors * SECTOR_BYTES).text);
	if (sectors > table->sectors) {
		table->sectors = sectors;
		if (!mapper_reload(cache->kernel_name, table))
			return false;
	}
	print_outcome(json, cache->name, "device_bytes", table->sectors * SECTOR_BYTES,
		      "the device has %s", format_size(table->sectors * SECTOR_BYTES).text);
	return true;
}

/*
 * A reload makes the new store before it frees the old. People shrink a cache
 * when memory is short, so then a virtual store stands in between the two.
 */
static bool replace_store(const struct cache *cache, const struct table *old, uint64_t bytes)
{
	struct table table = *old, interim = *old;

	table.store_bytes = bytes;
	if (old->kind != RF_STORE_RAM || bytes >= old->store_bytes || bytes < INTERIM_BYTES)
		return mapper_reload(cache->kernel_name, &table);

	interim.kind = RF_STORE_VIRTUAL;
	interim.store_bytes = INTERIM_BYTES;
	free(settings_set(&interim.settings, "shards", "auto"));
	if (!mapper_reload(cache->kernel_name, &interim))
		return false;
	if (mapper_reload(cache->kernel_name, &table))
		return true;
	if (!mapper_reload(cache->kernel_name, old))
		print_error("%s works, but caches nothing; run the resize again", cache->name);
	return false;
}

/* A resize that was killed may have left the interim store in place of the RAM store. */
static bool undo_interim_store(struct table *table)
{
	struct table before;

	if (table->kind != RF_STORE_VIRTUAL || table->store_bytes != INTERIM_BYTES ||
	    !intent_was_table(&before) || before.kind != RF_STORE_RAM)
		return false;
	table->kind = RF_STORE_RAM;
	table->store_bytes = before.store_bytes;
	free(settings_set(&table->settings, "shards", settings_get(&before.settings, "shards")));
	return true;
}

/* Memory is left to the kernel, which refuses before it gives up the old store. */
static bool would_fit(const struct cache *cache, const struct table *table, uint64_t bytes)
{
	uint64_t memory;
	char *complaint = preflight_size(table->kind, bytes, &table->settings, &memory);
	bool fits = !complaint || failed("cannot resize %s: %s", cache->name, complaint);

	free(complaint);
	return fits;
}

/* A cache in passthrough cannot be warmed. */
static bool resize_store(const struct cache *cache, const struct table *table, uint64_t bytes,
			 bool cold)
{
	bool warm = !cold && hot_can_restore(cache), done;
	struct state state = { };
	uint64_t blocks = 0;

	if (!would_fit(cache, table, bytes))
		return false;
	intent_record_table(table);
	done = (!warm || hot_collect(cache, &state, &blocks)) && replace_store(cache, table, bytes);
	if (done && blocks && !hot_restore(cache, &state, &blocks))
		print_warning("%s has its new size, but starts empty", cache->name);
	if (done && !cold && !warm)
		print_warning("%s is in passthrough, so it starts empty", cache->name);
	state_destroy(&state);
	return done;
}

static int run_resize(int argc, char **argv)
{
	bool cold = false, json = false;
	const struct cli_option options[] = {
		{ "cold", NULL, "start empty, instead of refetching the hottest blocks", option_flag,
		  &cold },
		JSON_OPTION(&json),
		{ }
	};
	bool has_size = parse_options(argc, argv, options, 1, 2) == 2;
	struct size size = { };
	const char *cause = has_size ? parse_size(argv[1], &size) : NULL;
	struct cache cache;
	struct table table;
	uint64_t bytes;
	bool interim;

	if (cause)
		usage_error("'%s' %s", argv[1], cause);
	cache_open(&cache, argv[0]);
	require_own_module();
	require_root();
	intent_lock(cache.name);
	catch_interrupts();
	if (!lvm_lock(cache.kernel_name) || !mapper_get_table(cache.kernel_name, &table))
		return EXIT_FAILURE;
	if (!has_size)
		return follow_origin(&cache, &table, json) ? EXIT_SUCCESS : EXIT_FAILURE;
	if (table.kind == RF_STORE_DEVICE)
		die("%s takes all of its cache device; grow that, and then run 'refetchctl store %s --cache %s'",
		    cache.name, cache.name, device_name(table.store));

	interim = undo_interim_store(&table);
	bytes = store_bytes(&table, size);
	if ((interim || bytes != table.store_bytes) && !resize_store(&cache, &table, bytes, cold))
		return EXIT_FAILURE;
	table.store_bytes = bytes;
	if (cache.attached)
		attach_record_write(cache.kernel_name, cache.uuid, &table);
	intent_clear();
	print_outcome(json, cache.name, "store_bytes", bytes, "the cache has %s",
		      format_size(bytes).text);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(resize,
	       .operands = "NAME [SIZE]",
	       .summary = "resize a RAM or virtual cache, or follow an origin that has grown",
	       .description =
	       "With SIZE, the cache gets that size: it keeps its weights, refetches its hottest\n"
	       "blocks, and counts from zero. Without, the device grows to the origin's size.\n",
	       .examples = "refetchctl resize home 512M\nrefetchctl resize home\n",
	       .run = run_resize);
