// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl resize: a reload with another size, while the device stays in use. */
#include <stdlib.h>

#include "admin/assemble.h"
#include "admin/hot.h"
#include "admin/mapper.h"
#include "admin/outcome.h"
#include "util/alloc.h"
#include "util/command.h"
#include "util/file.h"
#include "util/interrupt.h"

#define STOPGAP_BYTES (64 << 20)

static bool follow_origin(const struct cache *cache, struct table *table, bool json)
{
	char *origin = xasprintf("/sys/dev/block/%s", table->origin);
	uint64_t sectors;

	read_number(origin, "size", &sectors);
	free(origin);
	if (sectors > table->sectors) {
		table->sectors = sectors;
		if (!mapper_reload(cache, table))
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
	struct table table = *old, stopgap = *old;

	table.store_bytes = bytes;
	if (old->kind != STORE_RAM || bytes > old->store_bytes || bytes < STOPGAP_BYTES)
		return mapper_reload(cache, &table);

	stopgap.kind = STORE_VIRTUAL;
	stopgap.store_bytes = STOPGAP_BYTES;
	free(settings_set(&stopgap.settings, "shards", "auto"));
	if (!mapper_reload(cache, &stopgap))
		return false;
	if (mapper_reload(cache, &table))
		return true;
	if (!mapper_reload(cache, old))
		print_error("%s works, but caches nothing; remove it and create it again", cache->name);
	return false;
}

static bool resize_store(const struct cache *cache, const struct table *table, uint64_t bytes,
			 bool cold)
{
	struct state state = { };
	uint64_t blocks;
	bool done = cold || hot_collect(cache, &state, &blocks);

	done = done && replace_store(cache, table, bytes);
	if (done && !cold && blocks && !hot_restore(cache, &state, &blocks))
		print_warning("%s has its new size, but starts empty", cache->name);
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

	if (cause)
		usage_error("'%s' %s", argv[1], cause);
	cache_open(&cache, argv[0]);
	require_root();
	catch_interrupts();
	if (!mapper_get_table(&cache, &table))
		return EXIT_FAILURE;
	if (!has_size)
		return follow_origin(&cache, &table, json) ? EXIT_SUCCESS : EXIT_FAILURE;
	if (table.kind == STORE_DEVICE)
		die("%s takes all of its cache device; remove it, resize that, and create it again",
		    cache.name);

	bytes = store_bytes(&table, size);
	if (bytes != table.store_bytes && !resize_store(&cache, &table, bytes, cold))
		return EXIT_FAILURE;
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
