// SPDX-License-Identifier: GPL-2.0-only
/* The table of pairs. See successors.h. */

#include "base/random.h"
#include "engine/config.h"
#include "engine/fetch/successors.h"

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
