/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Refetches the blocks that the governor wants, by the rules of the module's
 * worker in kmod/cache/background/refetcher.c.
 *
 * It takes a batch of wanted blocks, sorts it, and reads it in runs. Those that are
 * bound for the store are resident but empty until then, and a caller that wants
 * one sooner reads it itself.
 */
#ifndef SIM_DRIVE_REFETCHER_H
#define SIM_DRIVE_REFETCHER_H

#include "engine/fetch/pace.h"
#include "sim/drive/block_list.h"
#include "sim/drive/lines.h"
#include "sim/drive/origin.h"
#include "util/map.h"

struct refetcher {
	struct rf_engine *engine;
	struct rf_planner *planner;
	struct lines *lines;
	struct origin *origin;
	struct drive_counts *counts;
	bool full_speed;   /* under instant rollover */
	uint32_t max_kbps; /* 0 for no limit */

	/* Makes and carries out the plan of @fetch. Returns when that ends, or 0. */
	uint64_t (*fetch)(struct refetcher *refetcher, const struct rf_fetch *fetch);

	/* The shards that have work, in a ring. They take turns. */
	bool *is_due;
	unsigned int *due, first_due, nr_due;

	struct block_list batch;
	uint64_t not_before; /* the rate limit */
	uint64_t ends[RF_REFETCH_FULL_SPEED_DEPTH]; /* of the latest runs, in a ring */
	unsigned int oldest;
};

void refetcher_init(struct refetcher *refetcher, struct rf_planner *planner, struct lines *lines,
		    struct origin *origin, struct drive_counts *counts);
void refetcher_free(struct refetcher *refetcher);

/* The shard at @index, or every shard, may have blocks to refetch. */
void refetcher_wake(struct refetcher *refetcher, unsigned int index);
void refetcher_wake_all(struct refetcher *refetcher);

/* A caller is about to fill @block. True if the refetcher was still to read it. */
bool refetcher_overtake(struct refetcher *refetcher, rf_block_t block);

/* With a clock: when the next step is due, or NEVER; and that step. */
uint64_t refetcher_due(const struct refetcher *refetcher);
void refetcher_step(struct refetcher *refetcher);

/* Without a clock: spends all credits now. @object_sizes is NULL for blocks. */
void refetcher_catch_up(struct refetcher *refetcher, const struct map *object_sizes);

#endif
