// SPDX-License-Identifier: GPL-2.0-only
/* The trials of read-around, the table of streams, and the table of successors. See sources.h. */

#include <linux/kernel.h>
#include <linux/log2.h>

#include "base/random.h"
#include "engine/engine.h"
#include "engine/fetch/sources.h"

/* Each read fades the earlier charges of a width by one part in this many. */
#define MEMORY 1024

/* A stream is run ahead of once it has read this many blocks. */
#define MIN_LENGTH 16

void rf_around_layout(struct rf_around *around, struct rf_arena *arena, u32 room, u32 max_width)
{
	unsigned int shift;

	around->room = room;
	around->nr_widths = ilog2(max_width) + 1;
	around->width = 1;
	for (shift = 0; shift < around->nr_widths; shift++)
		around->trials[shift].tags = rf_arena_take(arena, room >> shift, sizeof(u16));
}

/* Stages the extents of @missed in the trial of 2^@shift. Returns how many blocks that reads. */
static u32 stage_extents(struct rf_around *around, unsigned int shift, struct rf_range missed)
{
	u64 extent = rf_range_start(missed) >> shift, last = (rf_range_end(missed) - 1) >> shift;
	u32 blocks = 0;

	for (; extent <= last; extent++) {
		u64 hash = rf_mix(extent + 1);
		u16 *tag = &around->trials[shift].tags[rf_scale(hash, around->room >> shift)];

		if (*tag != (u16)hash)
			blocks += BIT(shift);
		*tag = hash;
	}
	return blocks;
}

void rf_around_learn(struct rf_around *around, struct rf_range missed, const struct rf_cost *cost)
{
	unsigned int shift, best = 0;

	for (shift = 0; shift < around->nr_widths; shift++) {
		u64 *charge = &around->trials[shift].charge_ns;
		u64 blocks = stage_extents(around, shift, missed);

		*charge -= *charge / MEMORY;
		if (blocks)
			*charge += cost->seek_ns + blocks * cost->block_ns;
		if (*charge < around->trials[best].charge_ns)
			best = shift;
	}
	WRITE_ONCE(around->width, BIT(best));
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

struct rf_successor {
	u64 next : RF_BLOCK_BITS;
	u64 tag : 15; /* of the extent that it followed */
	u64 confirmed : 1;
};

void rf_successors_layout(struct rf_successors *successors, struct rf_arena *arena, u32 size)
{
	successors->size = size;
	successors->table = rf_arena_take(arena, size, sizeof(*successors->table));
}

static u64 extent_of(u64 nr)
{
	return nr / RF_EXTENT_BLOCKS;
}

static struct rf_successor *place_of(const struct rf_successors *successors, u64 extent)
{
	return &successors->table[rf_scale(rf_mix(extent), successors->size)];
}

static u32 tag_of(u64 extent)
{
	return rf_mix(extent) & 0x7fff;
}

static const struct rf_successor *expected_after(const struct rf_successors *successors, u64 extent)
{
	const struct rf_successor *pair = place_of(successors, extent);

	return pair->confirmed && pair->tag == tag_of(extent) ? pair : NULL;
}

/* A confirmed pair outlasts one exception. */
static void note_pair(struct rf_successors *successors, u64 extent, u64 next)
{
	struct rf_successor *pair = place_of(successors, extent);

	if (pair->tag == tag_of(extent) && pair->next == next)
		pair->confirmed = true;
	else if (pair->confirmed)
		pair->confirmed = false;
	else
		*pair = (struct rf_successor){ .next = next, .tag = tag_of(extent) };
}

bool rf_successors_follow(struct rf_successors *successors, struct rf_range missed)
{
	if (!rf_successors_is_latest(successors, missed.first))
		note_pair(successors, successors->latest, extent_of(rf_range_start(missed)));
	successors->latest = extent_of(rf_range_end(missed) - 1);
	successors->taken = false;
	return expected_after(successors, successors->latest);
}

bool rf_successors_is_latest(const struct rf_successors *successors, rf_block_t block)
{
	return extent_of(rf_block_nr(block)) == successors->latest;
}

bool rf_successors_take(struct rf_successors *successors, rf_block_t *first)
{
	const struct rf_successor *pair = expected_after(successors, successors->latest);

	if (!pair || successors->taken)
		return false;
	successors->taken = true;
	*first = rf_to_block((u64)pair->next * RF_EXTENT_BLOCKS);
	return true;
}
