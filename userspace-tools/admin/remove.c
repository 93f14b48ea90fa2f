// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl remove and flush */
#include <stdlib.h>

#include "admin/drain.h"
#include "admin/mapper.h"
#include "admin/outcome.h"
#include "util/command.h"
#include "util/file.h"
#include "util/units.h"

static int run_remove(int argc, char **argv)
{
	bool keep_dirty = false, json = false;
	const struct cli_option options[] = {
		{ "keep-dirty", NULL,
		  "leave dirty blocks on the cache device; the origin is then unfit for use alone",
		  option_flag, &keep_dirty },
		JSON_OPTION(&json),
		{ }
	};
	uint64_t dirty, persist;
	struct cache cache;

	parse_options(argc, argv, options, 1, 1);
	cache_find(&cache, argv[0]);
	require_root();
	read_number(cache.directory, "stats/dirty_blocks", &dirty);
	read_number(cache.directory, "persist", &persist);
	if (!take_down(&cache, keep_dirty))
		return EXIT_FAILURE;

	if (keep_dirty && (dirty || cache.presence == CACHE_SUSPENDED))
		print_outcome(json, cache.name, "dirty_blocks", dirty,
			      "removed; do not use the origin until 'create' or 'recover' has brought back its dirty blocks");
	else
		print_outcome(json, cache.name, "dirty_blocks", 0,
			      "removed; the origin holds all the data");
	if (persist)
		print_warning("if anything writes to the origin now, create the cache again without persist=1");
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(remove,
	       .operands = "NAME",
	       .summary = "write dirty blocks to the origin, and take the cache away",
	       .description = "It is safe to interrupt: the cache then stays as it was.\n",
	       .examples = "refetchctl remove home\n",
	       .run = run_remove);

static int run_flush(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { JSON_OPTION(&json), { } };
	struct cache cache;
	uint64_t dirty;

	parse_options(argc, argv, options, 1, 1);
	cache_open(&cache, argv[0]);
	require_root();
	dirty = cache_number(&cache, "stats/dirty_blocks");
	if (!drain(&cache))
		return EXIT_FAILURE;
	print_outcome(json, cache.name, "written_blocks", dirty, "wrote %s dirty blocks to the origin",
		      format_count(dirty).text);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(flush,
	       .operands = "NAME",
	       .summary = "write dirty blocks to the origin, and wait for that",
	       .description = "Meanwhile new writes go through to the origin, so that it ends.\n",
	       .examples = "refetchctl flush db\n",
	       .run = run_flush);
