// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl save and warm */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "admin/live/cache.h"
#include "admin/live/hot.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "util/command.h"
#include "util/system.h"
#include "util/units.h"

#define STATE_DIRECTORY "/var/lib/refetch"
#define FILE_OPTION(path) \
	{ "file", "FILE", "instead of " STATE_DIRECTORY "/NAME.state", option_string, (path) }

static char *state_path(const struct cache *cache, const char *given)
{
	return given ? xstrdup(given) : xasprintf(STATE_DIRECTORY "/%s.state", cache->kernel_name);
}

static bool save(const struct cache *cache, const char *path, uint64_t *blocks)
{
	struct state state;
	struct stat old;
	bool saved;

	if (!stat(path, &old) && !S_ISREG(old.st_mode))
		return failed("%s is not a regular file; name one for the saved state", path);
	saved = hot_collect(cache, &state, blocks);
	catch_interrupts();
	saved = saved && (state_save(&state, path) || failed("cannot write %s: %m", path));
	state_destroy(&state);
	return saved;
}

static int run_save(int argc, char **argv)
{
	const char *file = NULL;
	bool json = false, saved;
	const struct cli_option options[] = { FILE_OPTION(&file), JSON_OPTION(&json), { } };
	struct cache cache;
	uint64_t blocks;
	char *path;

	parse_options(argc, argv, options, 1, 1);
	cache_open(&cache, argv[0]);
	require_root();
	intent_lock(cache.name);
	/* If these fail, so does the write, which says why. */
	if (!file) {
		mkdir("/var/lib", 0755);
		mkdir(STATE_DIRECTORY, 0700);
	}
	path = state_path(&cache, file);
	saved = save(&cache, path, &blocks);
	if (saved)
		print_outcome(json, cache.name, "saved_blocks", blocks,
			      "saved the weights and a list of %s blocks in %s",
			      format_count(blocks).text, path);
	free(path);
	return saved ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(save,
	       .operands = "NAME",
	       .summary = "save the weights and the list of hot blocks, for warm",
	       .examples = "refetchctl save home\n",
	       .run = run_save);

/* False if there is no such file, and that is allowed. */
static bool load(struct state *state, const char *path, bool optional)
{
	FILE *in = fopen(path, "re");
	const char *cause;

	if (!in && errno == ENOENT && optional)
		return false;
	if (!in)
		die("%s: %m; 'refetchctl save' writes it", path);
	cause = state_read(state, in);
	if (ferror(in))
		die("cannot read %s: %m", path);
	if (cause)
		die("%s %s", path, cause);
	fclose(in);
	return true;
}

static void check_origin(const struct cache *cache, const struct state *state, const char *path)
{
	char id[VALUE_SIZE];

	cache_read(cache, "origin_id", id);
	if (*id && *state->origin_id && strcmp(id, state->origin_id) != 0)
		die("%s was saved for the origin %s, and %s has %s; use --force to read the same blocks",
		    path, state->origin_id, cache->name, id);
}

/* @blocks gets how many were asked for or, after waiting, how many have arrived. */
static bool warm(const struct cache *cache, const struct state *state, bool wait, uint64_t *blocks)
{
	uint64_t errors = cache_number(cache, "stats/origin_errors");

	if (!hot_can_restore(cache))
		return failed("%s is in passthrough or has failed, and cannot be warmed; see 'refetchctl status'",
			      cache->name);
	if (!hot_restore(cache, state, blocks))
		return false;
	if (!wait)
		return true;
	if (!await_warm_up(cache) || !hot_count_cached(cache, state, blocks))
		return false;
	if (cache_number(cache, "stats/origin_errors") > errors)
		print_warning("the origin of %s has failed some reads; see the kernel's log", cache->name);
	return true;
}

static int run_warm(int argc, char **argv)
{
	bool no_wait = false, if_saved = false, force = false, json = false, done = true;
	const char *file = NULL;
	const struct cli_option options[] = {
		FILE_OPTION(&file),
		{ "no-wait", NULL, "return while the blocks are being read", option_flag, &no_wait },
		{ "if-saved", NULL, "succeed if nothing has been saved", option_flag, &if_saved },
		{ "force", NULL, "use what was saved for another origin", option_flag, &force },
		JSON_OPTION(&json),
		{ }
	};
	uint64_t blocks = 0;
	struct cache cache;
	struct state state;
	char *path;

	parse_options(argc, argv, options, 1, 1);
	cache_open(&cache, argv[0]);
	require_root();
	path = state_path(&cache, file);
	if (load(&state, path, if_saved)) {
		if (!force)
			check_origin(&cache, &state, path);
		done = warm(&cache, &state, !no_wait, &blocks);
		state_destroy(&state);
	}
	if (done)
		print_outcome(json, cache.name, "warmed_blocks", blocks, "%s %s blocks",
			      no_wait ? "warming" : "warmed", format_count(blocks).text);
	free(path);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(warm,
	       .operands = "NAME",
	       .summary = "bring back saved weights, and refetch the hot blocks",
	       .description = "The blocks are read from the origin, so they cannot be stale.\n",
	       .examples = "refetchctl warm home\n",
	       .run = run_warm);
