// SPDX-License-Identifier: GPL-2.0-only
/* The kernel does the work, so stopping the wait at any moment harms nothing. */
#include "admin/drain.h"

#include <stdlib.h>
#include <string.h>

#include "admin/disk.h"
#include "admin/mapper.h"
#include "util/alloc.h"
#include "util/interrupt.h"
#include "util/progress.h"
#include "util/units.h"

#define POLL_SECONDS 0.05

/* How long a cache that reports a fault may go without progress. */
#define PATIENCE_SECONDS 3

/* Waits for the counter in @file to reach 0. @what completes "N blocks are still". */
static bool count_down(const struct cache *cache, const char *file, const char *label,
		       const char *what)
{
	uint64_t total = cache_number(cache, file), least = total, left;
	double progressed = monotonic_seconds();
	char state[VALUE_SIZE];

	while ((left = cache_number(cache, file))) {
		if (left < least) {
			least = left;
			progressed = monotonic_seconds();
		}
		if (interrupted())
			return failed("interrupted; %s is as usable as before, and %s blocks are still %s",
				      cache->name, format_count(left).text, what);
		if (monotonic_seconds() - progressed > PATIENCE_SECONDS &&
		    cache_read(cache, "state", state) && strcmp(state, "ok") != 0)
			return failed("%s blocks of %s are still %s, because its state is %s; see 'refetchctl status'",
				      format_count(left).text, cache->name, what, state);
		progress_show(label, 1 - (double)least / (double)(total ?: 1));
		sleep_seconds(POLL_SECONDS);
	}
	progress_erase();
	return true;
}

static bool is_writeback(const struct cache *cache)
{
	char mode[VALUE_SIZE];

	return cache_read(cache, "mode", mode) && !strcmp(mode, "writeback");
}

/* Outside write-back no more blocks become dirty, so this ends even under writes. */
static bool leave_writeback(const struct cache *cache, bool writeback)
{
	catch_interrupts();
	return (!writeback || mapper_tell(cache, "mode writethrough")) &&
	       mapper_tell(cache, "flush") &&
	       count_down(cache, "stats/dirty_blocks", "writing dirty blocks", "dirty");
}

bool drain(const struct cache *cache)
{
	bool writeback = is_writeback(cache), drained = leave_writeback(cache, writeback);

	return (!writeback || mapper_tell(cache, "mode writeback")) && drained;
}

bool await_warmth(const struct cache *cache)
{
	catch_interrupts();
	return count_down(cache, "stats/warm_blocks", "reading hot blocks", "to be read");
}

static bool is_unused(const struct cache *cache)
{
	char *path = xasprintf("/dev/%s", cache->node), *user = device_user(path);
	bool unused = !user || failed("%s %s", cache->name, user);

	free(user);
	free(path);
	return unused;
}

bool take_down(const struct cache *cache, bool keep_dirty)
{
	bool writeback = is_writeback(cache);

	if (!is_unused(cache))
		return false;
	if (keep_dirty || cache->presence == CACHE_ABSENT)
		return mapper_remove(cache);
	if (cache->presence == CACHE_SUSPENDED)
		return failed("%s is suspended; resume it with 'dmsetup resume'", cache->name);
	if (leave_writeback(cache, writeback) && mapper_remove(cache))
		return true;
	if (writeback)
		mapper_tell(cache, "mode writeback");
	return false;
}
