// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl remove and flush */
#include <stdlib.h>

#include "admin/drain.h"
#include "admin/intent.h"
#include "admin/mapper.h"
#include "admin/outcome.h"
#include "admin/takedown.h"
#include "util/command.h"
#include "util/json.h"
#include "util/units.h"

static void print_unchecked(const char *name, bool json)
{
	struct json out = { .out = stdout, .compact = true };

	if (json) {
		json_begin_object(&out, NULL);
		json_string(&out, "name", name);
		json_string(&out, "dirty_blocks", NULL);
		json_end_object(&out);
	} else {
		print_text("%s: removed\n", name);
	}
	print_warning("no cache device of %s could be checked; if it had one, run 'refetchctl check' on that before using the origin, which may lack dirty blocks",
		      name);
}

static void print_removed(const char *name, const struct remains *remains, bool json)
{
	if (remains->dirty == DIRTY_UNKNOWN)
		print_unchecked(name, json);
	else if (remains->dirty)
		print_outcome(json, name, "dirty_blocks", remains->dirty,
			      "removed; do not use the origin until 'create' or 'recover' has brought back the %s dirty blocks on %s",
			      format_count(remains->dirty).text, remains->store);
	else
		print_outcome(json, name, "dirty_blocks", 0, "removed; the origin holds all the data");
	if (remains->persist)
		print_warning("if anything writes to the origin now, create the cache again without persist=1");
}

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
	struct remains remains;
	struct cache cache;

	parse_options(argc, argv, options, 1, 1);
	if (cache_lookup(&cache, argv[0]) || !take_down_was_killed(&cache, argv[0], &remains)) {
		cache_find(&cache, argv[0]);
		require_root();
		if (!take_down(&cache, keep_dirty, &remains))
			return EXIT_FAILURE;
	}
	print_removed(cache.name, &remains, json);
	intent_clear();
	if (keep_dirty || !remains.dirty || remains.dirty == DIRTY_UNKNOWN)
		return EXIT_SUCCESS;
	print_error("the origin lacks dirty blocks; write them with 'refetchctl recover %s ORIGIN', or give them up with 'refetchctl abandon %s'",
		    remains.store, remains.store);
	return EXIT_FAILURE;
}

DEFINE_COMMAND(remove,
	       .operands = "NAME",
	       .summary = "write dirty blocks to the origin, and take the cache away",
	       .description = "The device's partitions go with it. If it is interrupted or killed, run it again.\n",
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
