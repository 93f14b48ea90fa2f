// SPDX-License-Identifier: GPL-2.0-only
/* Following a scan request by request. See trail.h. */

#include <linux/blk_types.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/fetch/trail.h"

/* What a scan may claim even if it has made no detour so far. */
#define FREE_DETOURS 8

/* Detours are counted this far beyond the allowance, so that the next one can be larger. */
#define COUNTED_EXCESS 4096

/* Checkpoints are unevenly spaced, so a need for detours fades over about this many strides. */
#define MEMORY_STRIDES 8

static u64 allowance(const struct rf_trail *trail)
{
	return FREE_DETOURS + 2ULL * trail->usual_detours;
}

void rf_trail_advance(struct rf_trail *trail)
{
	u32 remembered = trail->usual_detours - DIV_ROUND_UP(trail->usual_detours, MEMORY_STRIDES);

	trail->usual_detours = max(trail->detours, remembered);
	trail->detours = 0;
}

bool rf_trail_abandoned(const struct rf_trail *trail)
{
	return trail->detours > allowance(trail) + COUNTED_EXCESS;
}

/* The index of the run that @block lies in or follows, or RF_TRAIL_RUNS. */
static unsigned int find_run(const struct rf_trail *trail, u64 block)
{
	unsigned int i = 0;

	while (i < RF_TRAIL_RUNS && (block < trail->runs[i].first || block > trail->runs[i].end))
		i++;
	return i;
}

/* Puts a run first, in place of the one at @index. */
static void replace_run(struct rf_trail *trail, unsigned int index, u64 first, u64 end)
{
	memmove(trail->runs + 1, trail->runs, index * sizeof(*trail->runs));
	trail->runs[0] = (struct rf_trail_run){ first, end };
	trail->parts = 1;
}

/* Requests smaller than a block move on within it, at most once for each of its sectors. */
static bool is_next_part(const struct rf_trail *trail, u64 end, u32 block_size)
{
	return end == trail->runs[0].end && trail->parts < block_size >> SECTOR_SHIFT;
}

bool rf_trail_claims(struct rf_trail *trail, struct rf_range request, u32 block_size)
{
	u64 start = rf_range_start(request), end = rf_range_end(request);
	unsigned int index = find_run(trail, start);

	if (is_next_part(trail, end, block_size)) {
		trail->parts++;
		return true;
	}
	if (index < RF_TRAIL_RUNS && end > trail->runs[index].end) {
		replace_run(trail, index, trail->runs[index].first, end);
		return true;
	}
	if (++trail->detours > allowance(trail))
		return false;
	if (index == RF_TRAIL_RUNS)
		replace_run(trail, RF_TRAIL_RUNS - 1, start, end);
	return true;
}
