/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which blocks of the resident lines have data, and which of those are dirty. The
 * engine knows both of a line of one block, and nothing is kept here then: one
 * slot does for all blocks.
 */
#ifndef SIM_DRIVE_LINES_H
#define SIM_DRIVE_LINES_H

#include <stdint.h>

#include "engine/engine.h"

struct line_masks {
	uint64_t valid, dirty;
};

/* A shard's lines, by their slots. */
struct shard_lines {
	struct line_masks *masks;
	uint32_t *free; /* a stack */
	uint32_t nr_free;
};

struct lines {
	struct rf_engine *engine;
	unsigned int shift;
	uint64_t nr_dirty; /* lines */
	struct shard_lines *shards;
};

void lines_init(struct lines *lines, struct rf_engine *engine);
void lines_free(struct lines *lines);

/* Gives empty slots to the line that @outcome has admitted, and sets outcome->slot. */
void lines_bind(struct lines *lines, struct rf_outcome *outcome);

/* Only where a line has several blocks: whether @slot of that @shard has data. */
bool lines_holds(const struct lines *lines, unsigned int shard, rf_slot_t slot);

/* In the rest, the block's line must be resident. */
bool lines_is_dirty(const struct lines *lines, rf_block_t block);
void lines_fill(struct lines *lines, rf_block_t block);
void lines_set_dirty(struct lines *lines, rf_block_t block, bool dirty);

/* The line goes too if it has no other block, or with @whole_line. */
void lines_drop(struct lines *lines, rf_block_t block, bool whole_line);

#endif
