// SPDX-License-Identifier: GPL-2.0-only
/* The kernel does the work, so stopping the wait at any moment harms nothing. */
#include "admin/drain.h"

#include <string.h>

#include "admin/mapper.h"
#include "util/message.h"
#include "util/system.h"
#include "util/units.h"

#define POLL_SECONDS 0.05

/* How long a cache that reports a fault may go without progress. */
#define STALL_SECONDS 3

/* Waits until no blocks are left. @what completes "N blocks are still". */
static bool count_down(const struct cache *cache, uint64_t (*blocks_left)(const struct cache *cache),
		       const char *label, const char *what)
{
	uint64_t total = blocks_left(cache), least = total, left;
	double progressed = monotonic_seconds();
	char state[VALUE_SIZE];

	while ((left = blocks_left(cache))) {
		if (left < least) {
			least = left;
			progressed = monotonic_seconds();
		}
		if (interrupted())
			return failed("interrupted; %s is as usable as before, and %s blocks are still %s",
				      cache->name, format_count(left).text, what);
		if (monotonic_seconds() - progressed > STALL_SECONDS &&
		    cache_read(cache, "state", state) && strcmp(state, "ok") != 0)
			return failed("%s blocks of %s are still %s, because its state is %s; see 'refetchctl status'",
				      format_count(left).text, cache->name, what, state);
		progress_show(label, 1 - (double)least / (double)(total ?: 1));
		sleep_seconds(POLL_SECONDS);
	}
	progress_erase();
	return true;
}

/* Write-back goes on after a drain, so the count may have risen again before it is seen at 0. */
static uint64_t left_to_drain(const struct cache *cache)
{
	uint64_t dirty = cache_number(cache, "stats/dirty_blocks");
	char cleaner[VALUE_SIZE];

	return cache_read(cache, "cleaner", cleaner) && strcmp(cleaner, "draining") != 0 ? 0 : dirty;
}

bool drain(const struct cache *cache)
{
	catch_interrupts();
	return mapper_tell(cache->kernel_name, "flush") &&
	       count_down(cache, left_to_drain, "writing dirty blocks", "dirty");
}

static uint64_t left_to_warm(const struct cache *cache)
{
	return cache_number(cache, "stats/warm_blocks");
}

bool await_warm_up(const struct cache *cache)
{
	catch_interrupts();
	return count_down(cache, left_to_warm, "reading hot blocks", "to be read");
}
