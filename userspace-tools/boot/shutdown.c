// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl shutdown. Late in a shutdown a cache may be removed by others, such
 * as lvm2's blkdeactivate, or never, because something is still built on it. So
 * all origins are made whole first, and write-through keeps them so.
 */
#include "boot/shutdown.h"

#include <stdlib.h>

#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "util/command.h"
#include "util/system.h"
#include "util/units.h"

static bool leave_writeback(const struct cache *cache)
{
	return !cache_reads_as(cache, "mode", "writeback") || passes(cache_set_mode(cache, "writethrough"));
}

static bool make_whole(const struct cache *cache, bool json)
{
	uint64_t dirty;

	if (cache->presence == CACHE_ABSENT || cache->attached)
		return true;
	if (!read_number(cache->directory, "stats/dirty_blocks", &dirty))
		return failed("%s is suspended or has no table, and may have dirty blocks; 'refetchctl status' says which",
			      cache->name);
	if (!drain(cache))
		return false;
	print_outcome(json, cache->name, "written_blocks", dirty, "wrote %s dirty blocks to the origin",
		      format_count(dirty).text);
	return true;
}

bool shutdown_cache(const struct cache *cache, bool json)
{
	return leave_writeback(cache) && make_whole(cache, json);
}

static int run_shutdown(int argc, char **argv)
{
	bool json = false, good = true;
	const struct cli_option options[] = { JSON_OPTION(&json), { } };
	struct cache *caches;
	size_t count;

	parse_options(argc, argv, options, 0, 0);
	require_root();
	count = cache_list(&caches);
	/* All of them first, since one cache may write to another. */
	for (size_t i = 0; i < count; i++)
		good &= leave_writeback(&caches[i]);
	for (size_t i = 0; i < count; i++)
		good &= make_whole(&caches[i], json);
	free(caches);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(shutdown,
	       .operands = "",
	       .summary = "end write-back on all caches, and write their dirty blocks",
	       .description = "The caches go on in writethrough, and may be in use.\n"
			      "Under systemd, refetch-shutdown.service does this.\n",
	       .examples = "refetchctl shutdown\n",
	       .run = run_shutdown);
