// SPDX-License-Identifier: GPL-2.0-only
/*
 * Under background rollover one run is under way at a time, and it starts only
 * on an idle origin. Instant rollover waits for nothing but its own depth.
 */
#include <linux/kernel.h>
#include <stdlib.h>

#include "sim/drive/refetcher.h"
#include "util/system.h"

#define IDLE_RUN_BLOCKS (RF_REFETCH_IDLE_BYTES / TRACE_BLOCK_SIZE)
#define FULL_SPEED_RUN_BLOCKS (RF_REFETCH_FULL_SPEED_BYTES / TRACE_BLOCK_SIZE)
#define BURST_US (RF_REFETCH_BURST_MS * US_PER_MS)

void refetcher_init(struct refetcher *refetcher, struct rf_planner *planner, struct lines *lines,
		    struct origin *origin, struct drive_counts *counts)
{
	struct rf_engine *engine = planner->engine;

	*refetcher = (struct refetcher){
		.engine = engine,
		.planner = planner,
		.lines = lines,
		.origin = origin,
		.counts = counts,
		.is_due = xcalloc(rf_engine_nr_shards(engine), sizeof(*refetcher->is_due)),
		.due = xcalloc(rf_engine_nr_shards(engine), sizeof(*refetcher->due)),
	};
}

void refetcher_free(struct refetcher *refetcher)
{
	free(refetcher->is_due);
	free(refetcher->due);
	block_list_free(&refetcher->batch);
}

void refetcher_wake(struct refetcher *refetcher, unsigned int index)
{
	unsigned int nr_shards = rf_engine_nr_shards(refetcher->engine);

	if (!refetcher->is_due[index])
		refetcher->due[(refetcher->first_due + refetcher->nr_due++) % nr_shards] = index;
	refetcher->is_due[index] = true;
}

void refetcher_wake_all(struct refetcher *refetcher)
{
	for (unsigned int i = 0; i < rf_engine_nr_shards(refetcher->engine); i++)
		refetcher_wake(refetcher, i);
}

static bool stages_wanted(const struct refetcher *refetcher)
{
	return refetcher->planner->config.pool_blocks && !refetcher->full_speed;
}

bool refetcher_overtake(struct refetcher *refetcher, rf_block_t block)
{
	struct block_list *batch = &refetcher->batch;

	return !stages_wanted(refetcher) &&
	       block_list_overtake(batch, batch->next, batch->count, block);
}

static unsigned int next_shard(struct refetcher *refetcher)
{
	unsigned int index = refetcher->due[refetcher->first_due];

	refetcher->first_due = (refetcher->first_due + 1) % rf_engine_nr_shards(refetcher->engine);
	refetcher->nr_due--;
	refetcher->is_due[index] = false;
	return index;
}

static bool take_wanted(struct refetcher *refetcher, struct rf_shard *shard, rf_block_t *block)
{
	struct rf_outcome outcome;

	if (stages_wanted(refetcher))
		return rf_shard_take_wanted(shard, block);
	if (!rf_shard_refetch(shard, &outcome))
		return false;
	lines_bind(refetcher->lines, &outcome);
	*block = outcome.block;
	return true;
}

/* A line is refetched whole. */
static void list_line(struct refetcher *refetcher, rf_block_t first)
{
	for (u32 i = 0; i < BIT(refetcher->lines->shift); i++) {
		block_list_add(&refetcher->batch, rf_block_add(first, i));
		if (!stages_wanted(refetcher))
			lines_fill(refetcher->lines, rf_block_add(first, i));
	}
}

/* Spends the credits of the shards that are due, on up to @most blocks. */
static void admit_batch(struct refetcher *refetcher, size_t most)
{
	struct block_list *batch = &refetcher->batch;
	rf_block_t block;

	block_list_empty(batch);
	while (refetcher->nr_due && batch->count < most) {
		unsigned int index = next_shard(refetcher);
		struct rf_shard *shard = rf_engine_shard(refetcher->engine, index);

		while (batch->count < most && take_wanted(refetcher, shard, &block))
			list_line(refetcher, block);
		if (batch->count >= most)
			refetcher_wake(refetcher, index);
	}
	block_list_sort(batch);
}

/* Each of these returns when its reads end, or 0. */
static uint64_t store_run(struct refetcher *refetcher, struct rf_range run)
{
	refetcher->counts->refetches += run.count;
	refetcher->counts->stored_blocks += run.count;
	rf_planner_note_refetch(refetcher->planner, run);
	for (u32 i = 0; i < run.count; i++)
		rf_planner_list_refetched(refetcher->planner, rf_block_add(run.first, i));
	return origin_submit(refetcher->origin, run, ORIGIN_BACKGROUND);
}

static uint64_t stage_run(struct refetcher *refetcher, struct rf_range run)
{
	struct rf_fetch fetch = { .range = run, .source = RF_SOURCE_WANTED, .idle = true };

	return refetcher->fetch(refetcher, &fetch);
}

static bool may_read_wanted(struct refetcher *refetcher)
{
	return refetcher->full_speed || rf_planner_allows_wanted(refetcher->planner);
}

static bool has_wanted(const struct refetcher *refetcher)
{
	return !block_list_done(&refetcher->batch) || refetcher->nr_due;
}

static void refetch_objects(struct refetcher *refetcher, const struct map *object_sizes)
{
	struct block_list *batch = &refetcher->batch;

	admit_batch(refetcher, SIZE_MAX);
	refetcher->counts->refetches += batch->count;
	refetcher->counts->stored_blocks += batch->count;
	while (!block_list_done(batch))
		origin_read_object(refetcher->origin,
				   map_get(object_sizes, rf_range_start(block_list_take(batch, 1))));
}

void refetcher_catch_up(struct refetcher *refetcher, const struct map *object_sizes)
{
	struct block_list *batch = &refetcher->batch;

	if (object_sizes) {
		refetch_objects(refetcher, object_sizes);
	} else if (refetcher->planner->config.reads_alone) {
		while (refetcher_due(refetcher) != NEVER)
			refetcher_step(refetcher);
	} else {
		admit_batch(refetcher, SIZE_MAX);
		while (!block_list_done(batch))
			store_run(refetcher, block_list_take(batch, U32_MAX));
	}
}

static bool is_empty(const struct refetcher *refetcher, const struct listed_block *item)
{
	const struct rf_engine *engine = refetcher->engine;
	struct rf_resident resident;

	return !item->overtaken &&
	       rf_shard_lookup(rf_engine_shard(engine, rf_engine_route(engine, item->block)),
			       item->block, &resident);
}

/* Reads those of @count neighbours that are still resident and empty. Returns when that ends. */
static uint64_t fill(struct refetcher *refetcher, const struct listed_block *items, u32 count)
{
	uint64_t end = refetcher->origin->now;

	for (u32 first = 0; first < count; first++) {
		struct rf_range run = { .first = items[first].block };

		for (; first < count && is_empty(refetcher, &items[first]); first++)
			run.count++;
		if (run.count)
			end = store_run(refetcher, run);
	}
	return end;
}

static void charge_rate_limit(struct refetcher *refetcher, u32 blocks)
{
	uint64_t now = refetcher->origin->now, kib = (uint64_t)blocks * TRACE_BLOCK_SIZE / 1024;

	if (refetcher->max_kbps)
		refetcher->not_before = max(refetcher->not_before, now - min(now, BURST_US)) +
					kib * 1000 * US_PER_MS / refetcher->max_kbps;
}

static void read_next_run(struct refetcher *refetcher)
{
	struct block_list *batch = &refetcher->batch;
	const struct listed_block *items = batch->items + batch->next;
	u32 most = refetcher->full_speed ? FULL_SPEED_RUN_BLOCKS : IDLE_RUN_BLOCKS;
	struct rf_range run = block_list_take(batch, most);

	refetcher->ends[refetcher->oldest] = stages_wanted(refetcher) ?
						     stage_run(refetcher, run) :
						     fill(refetcher, items, run.count);
	if (refetcher->full_speed)
		refetcher->oldest = (refetcher->oldest + 1) % RF_REFETCH_FULL_SPEED_DEPTH;
	else
		charge_rate_limit(refetcher, run.count);
}

uint64_t refetcher_due(const struct refetcher *refetcher)
{
	uint64_t room_at = refetcher->ends[refetcher->oldest];
	uint64_t allowed_at = max(room_at, refetcher->not_before);

	if (!has_wanted(refetcher))
		return NEVER;
	if (refetcher->full_speed)
		return room_at;
	if (refetcher->planner->wanted_waits)
		return NEVER;
	return max(allowed_at, origin_idle_at(refetcher->origin, RF_REFETCH_IDLE_MS));
}

void refetcher_step(struct refetcher *refetcher)
{
	u64 share = refetcher->planner->config.capacity / RF_REFETCH_BATCH_SHARE;

	if (!may_read_wanted(refetcher))
		return;
	if (!block_list_done(&refetcher->batch)) {
		read_next_run(refetcher);
		return;
	}
	admit_batch(refetcher, clamp_t(u64, share, 1, RF_REFETCH_BATCH_BLOCKS));
	block_list_drop_repeats(&refetcher->batch);
}
