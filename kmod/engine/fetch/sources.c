// SPDX-License-Identifier: GPL-2.0-only
/* Trials, read-around, and the table of streams. See sources.h. */

#include <linux/kernel.h>
#include <linux/log2.h>

#include "base/random.h"
#include "engine/fetch/sources.h"

/* Each read fades the earlier charges of a trial by one part in this many. */
#define MEMORY 1024

/* This bounds the memory of a trial. One that forgets too soon only errs towards smaller reads. */
#define MAX_TAGS 32768

/* A stream is run ahead of once it has read this many blocks. */
#define MIN_LENGTH 16

void rf_trial_layout(struct rf_trial *trial, struct rf_arena *arena, u64 room, unsigned int shift)
{
	trial->nr_tags = clamp_t(u64, room >> shift, 1, MAX_TAGS);
	trial->tags = rf_arena_take(arena, trial->nr_tags, sizeof(*trial->tags));
	trial->shift = shift;
}

bool rf_trial_add(struct rf_trial *trial, u64 extent)
{
	u64 hash = rf_mix(extent + 1);
	u16 *tag = &trial->tags[rf_scale(hash, trial->nr_tags)];
	bool is_new = *tag != (u16)hash;

	*tag = hash;
	return is_new;
}

void rf_trial_forget(struct rf_trial *trial, u64 extent)
{
	u64 hash = rf_mix(extent + 1);
	u16 *tag = &trial->tags[rf_scale(hash, trial->nr_tags)];

	if (*tag == (u16)hash)
		*tag = ~hash;
}

unsigned int rf_trials_learn(struct rf_trial *trials, unsigned int count, struct rf_range missed,
			     u32 seek_ns, u32 block_ns)
{
	struct rf_trial *trial, *best = trials;
	u64 least = U64_MAX;

	for (trial = trials; trial < trials + count; trial++) {
		u64 last = (rf_range_end(missed) - 1) >> trial->shift, extent, added = 0, charge;

		for (extent = rf_range_start(missed) >> trial->shift; extent <= last; extent++)
			added += rf_trial_add(trial, extent);
		trial->reads += !!added * MEMORY - trial->reads / MEMORY;
		trial->extents += added * MEMORY - trial->extents / MEMORY;
		charge = trial->reads * seek_ns / MEMORY +
			 (trial->extents << trial->shift) / MEMORY * block_ns;
		if (charge < least) {
			least = charge;
			best = trial;
		}
	}
	return best - trials;
}

void rf_around_layout(struct rf_around *around, struct rf_arena *arena, u64 room, u32 max_width)
{
	unsigned int shift;

	around->nr_widths = ilog2(max_width) + 1;
	around->width = 1;
	for (shift = 0; shift < around->nr_widths; shift++)
		rf_trial_layout(&around->trials[shift], arena, room, shift);
}

void rf_around_learn(struct rf_around *around, struct rf_range missed, const struct rf_cost *cost)
{
	WRITE_ONCE(around->width, BIT(rf_trials_learn(around->trials, around->nr_widths, missed,
						      cost->seek_ns, cost->block_ns)));
}

/* Requests that are not aligned share a block with their neighbours. */
static int find_stream(const struct rf_runahead *runahead, rf_block_t block)
{
	int i;

	for (i = 0; i < RF_RUNAHEAD_STREAMS; i++) {
		u64 end = READ_ONCE(runahead->ends[i]);

		if (end && end - rf_block_nr(block) <= 1)
			return i;
	}
	return -1;
}

bool rf_runahead_continues(const struct rf_runahead *runahead, rf_block_t block)
{
	return find_stream(runahead, block) >= 0;
}

static void set_stream(struct rf_runahead *runahead, int i, u64 end, u32 length, u64 fetched)
{
	u64 now = READ_ONCE(runahead->clock) + 1;

	WRITE_ONCE(runahead->clock, now);
	WRITE_ONCE(runahead->streams[i].seen, now);
	WRITE_ONCE(runahead->streams[i].length, length);
	WRITE_ONCE(runahead->streams[i].fetched, fetched);
	WRITE_ONCE(runahead->ends[i], end);
}

/* A new stream takes the place of the one that has been idle longest. */
static int find_idlest(const struct rf_runahead *runahead)
{
	u64 least = U64_MAX;
	int i, idlest = 0;

	for (i = 0; i < RF_RUNAHEAD_STREAMS; i++) {
		u64 seen = READ_ONCE(runahead->streams[i].seen);

		if (seen < least) {
			least = seen;
			idlest = i;
		}
	}
	return idlest;
}

struct rf_range rf_runahead_follow(struct rf_runahead *runahead, struct rf_range request, u32 most)
{
	int i = find_stream(runahead, request.first);
	u64 end = rf_range_end(request), fetched;
	u32 length, reach;

	if (i < 0) {
		set_stream(runahead, find_idlest(runahead), end, request.count, 0);
		return (struct rf_range){};
	}

	length = min_t(u64, READ_ONCE(runahead->streams[i].length) + request.count, U16_MAX);
	fetched = READ_ONCE(runahead->streams[i].fetched);
	reach = min(2 * length, most);
	if (length < MIN_LENGTH || fetched > end + reach / 2) {
		set_stream(runahead, i, end, length, fetched);
		return (struct rf_range){};
	}
	set_stream(runahead, i, end, length, end + reach);
	return rf_range_between(max(fetched, end), end + reach);
}
