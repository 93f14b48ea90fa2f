// SPDX-License-Identifier: GPL-2.0-only
/* The masks of the resident lines. See lines.h. */
#include "sim/drive/lines.h"

#include <linux/bitops.h>
#include <stdlib.h>

#include "util/system.h"

void lines_init(struct lines *lines, struct rf_engine *engine)
{
	*lines = (struct lines){ .engine = engine, .shift = rf_engine_config(engine)->line_shift };
	if (!lines->shift)
		return;
	lines->shards = xcalloc(rf_engine_nr_shards(engine), sizeof(*lines->shards));
	for (unsigned int i = 0; i < rf_engine_nr_shards(engine); i++) {
		uint32_t capacity = rf_shard_capacity(rf_engine_shard(engine, i));
		struct shard_lines *shard = &lines->shards[i];

		shard->masks = xcalloc(capacity, sizeof(*shard->masks));
		shard->free = xcalloc(capacity, sizeof(*shard->free));
		for (; shard->nr_free < capacity; shard->nr_free++)
			shard->free[shard->nr_free] = shard->nr_free;
	}
}

void lines_free(struct lines *lines)
{
	for (unsigned int i = 0; lines->shards && i < rf_engine_nr_shards(lines->engine); i++) {
		free(lines->shards[i].masks);
		free(lines->shards[i].free);
	}
	free(lines->shards);
}

static struct rf_shard *engine_shard(const struct lines *lines, rf_block_t block)
{
	return rf_engine_shard(lines->engine, rf_engine_route(lines->engine, block));
}

static struct shard_lines *shard_of(const struct lines *lines, rf_block_t block)
{
	return &lines->shards[rf_engine_route(lines->engine, block)];
}

static struct rf_resident find(const struct lines *lines, rf_block_t block)
{
	struct rf_resident resident = { };

	rf_shard_lookup(engine_shard(lines, block), block, &resident);
	return resident;
}

static struct line_masks *masks_of(const struct lines *lines, rf_block_t block)
{
	return &shard_of(lines, block)->masks[rf_slot_nr(find(lines, block).slot) >> lines->shift];
}

static uint64_t bit_of(const struct lines *lines, rf_block_t block)
{
	return BIT_ULL(rf_line_offset(block, lines->shift));
}

static void release(struct lines *lines, rf_block_t block, rf_slot_t slot)
{
	struct shard_lines *shard = shard_of(lines, block);

	shard->free[shard->nr_free++] = rf_slot_nr(slot) >> lines->shift;
}

static rf_slot_t take(struct lines *lines, const struct rf_outcome *outcome)
{
	struct shard_lines *shard = shard_of(lines, outcome->block);
	uint32_t nr;

	if (outcome->evictions)
		release(lines, outcome->victim, outcome->victim_slot);
	nr = shard->free[--shard->nr_free];
	shard->masks[nr] = (struct line_masks){ };
	return rf_to_slot(nr << lines->shift | rf_line_offset(outcome->block, lines->shift));
}

void lines_bind(struct lines *lines, struct rf_outcome *outcome)
{
	outcome->slot = lines->shift ? take(lines, outcome) : rf_to_slot(0);
	rf_shard_bind(engine_shard(lines, outcome->block), outcome->entry, outcome->slot);
}

bool lines_holds(const struct lines *lines, unsigned int shard, rf_slot_t slot)
{
	uint32_t nr = rf_slot_nr(slot);

	return lines->shards[shard].masks[nr >> lines->shift].valid >> nr % BIT(lines->shift) & 1;
}

bool lines_is_dirty(const struct lines *lines, rf_block_t block)
{
	if (!lines->shift)
		return lines->nr_dirty && find(lines, block).dirty;
	return masks_of(lines, block)->dirty & bit_of(lines, block);
}

void lines_fill(struct lines *lines, rf_block_t block)
{
	if (lines->shift)
		masks_of(lines, block)->valid |= bit_of(lines, block);
}

void lines_set_dirty(struct lines *lines, rf_block_t block, bool dirty)
{
	if (lines->shift) {
		struct line_masks *masks = masks_of(lines, block);
		uint64_t others = masks->dirty & ~bit_of(lines, block);

		masks->dirty = others | (dirty ? bit_of(lines, block) : 0);
		if (others)
			return;
	}
	rf_shard_set_dirty(engine_shard(lines, block), block, dirty);
	lines->nr_dirty += dirty ? 1 : -1;
}

void lines_drop(struct lines *lines, rf_block_t block, bool whole_line)
{
	struct rf_resident dropped;

	if (lines->shift && !whole_line) {
		struct line_masks *masks = masks_of(lines, block);

		masks->valid &= ~bit_of(lines, block);
		if (masks->valid)
			return;
	}
	if (rf_shard_drop(engine_shard(lines, block), block, &dropped) && lines->shift)
		release(lines, block, dropped.slot);
}
