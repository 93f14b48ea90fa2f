// SPDX-License-Identifier: GPL-2.0-only
/*
 * The engine as a whole: dividing the cache into shards, making them, and
 * routing blocks to them.
 *
 * The leader samples extents of 16 blocks, or lines if those are longer, in
 * proportion to its capacity. The rest go to the followers by regions of 256 blocks,
 * so that a large request stays in one. Both hashes multiply by an irrational number:
 * unlike a random hash, that spreads any contiguous range evenly, so a range that fits
 * the cache fits each shard.
 */

#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

#include "engine/engine.h"
#include "engine/shard/state.h"

#define REGION_BLOCKS 256

/* 2^64 times the fraction of the square root of two. */
#define REGION_MULTIPLIER 0x6a09e667f3bcc909ULL

/* The most that a shard gets under automatic sharding. It bounds any work under a lock. */
#define SHARD_BLOCKS 8192

/* Metadata must stay within 2% from 1 GiB up, and 1 GiB has a little over this for data. */
#define LARGE_CACHE_BLOCKS 240000
#define LARGE_LEADER_SHARE 128
#define SMALL_LEADER_SHARE 4
#define SMALL_LEADER_BLOCKS 4096

#define MAX_SHARDS (1U << 20)
#define MAX_CAPACITY (1ULL << 60)
#define MAX_ROWS (1U << 31)

struct division {
	u32 nr_followers;
	u64 leader_capacity;
};

struct rf_engine {
	struct rf_panel panel;
	struct rf_config config;
	struct division division;
	u64 leader_share; /* of 2^64 */
	unsigned int extent_shift;
	struct rf_shard *shards[];
};

static struct division divide(const struct rf_config *config)
{
	u64 capacity = config->capacity, leader;

	if (config->shards != RF_SHARDS_AUTO)
		return (struct division){ config->shards - 1, div_u64(capacity, config->shards) };
	if (capacity <= SHARD_BLOCKS || config->max_objects)
		return (struct division){ 0, capacity };

	if (capacity < LARGE_CACHE_BLOCKS)
		leader = min_t(u64, capacity / SMALL_LEADER_SHARE, SMALL_LEADER_BLOCKS);
	else
		leader = min_t(u64, capacity / LARGE_LEADER_SHARE, SHARD_BLOCKS);
	return (struct division){
		min_t(u64, (capacity - leader + SHARD_BLOCKS - 1) / SHARD_BLOCKS, MAX_SHARDS - 1),
		leader
	};
}

static u64 shard_capacity(const struct rf_config *config, unsigned int index)
{
	struct division division = divide(config);
	u32 remainder;
	u64 share;

	if (index == RF_LEADER)
		return division.leader_capacity;
	share = div_u64_rem(config->capacity - division.leader_capacity, division.nr_followers,
			    &remainder);
	return share + (index <= remainder);
}

unsigned int rf_engine_count_shards(const struct rf_config *config)
{
	return divide(config).nr_followers + 1;
}

static const char *check_shards(const struct rf_config *config)
{
	unsigned int nr_shards = rf_engine_count_shards(config);
	unsigned int i;

	if (config->shards > MAX_SHARDS)
		return "There can be at most 1048576 shards";
	if (config->shards > config->capacity)
		return "The cache has fewer blocks than shards";
	if (config->virtual_percent != 100 && nr_shards > 1)
		return "Larger virtual caches need a single shard";
	for (i = 0; i < min(nr_shards, 2U); i++)
		if (shard_capacity(config, i) > MAX_CAPACITY ||
		    rf_shard_rows(config, i, shard_capacity(config, i)) > MAX_ROWS)
			return "The cache is too large for so few shards";
	return NULL;
}

const char *rf_config_check(const struct rf_config *config)
{
	unsigned int i;

	if (!config->capacity)
		return "The cache must hold at least one block";
	if (config->line_shift > (config->max_objects ? 0 : RF_MAX_LINE_SHIFT))
		return "A line has at most 64 blocks, and objects have no lines";
	if (!config->max_objects && config->capacity > BIT_ULL(RF_BLOCK_BITS - config->line_shift))
		return "The cache has more blocks than any origin";
	if (!config->nr_experts || config->nr_experts > RF_MAX_EXPERTS)
		return "The panel needs from 1 to 32 experts";
	for (i = 0; i < config->nr_experts; i++)
		if (config->experts[i]->size > RF_MAX_EXPERT_SIZE)
			return "An expert's state is larger than RF_MAX_EXPERT_SIZE";
	if (config->virtual_percent < 100 || config->virtual_percent > 400)
		return "A virtual cache must be from 100 to 400 percent of the real one";
	return check_shards(config);
}

static u64 shard_bytes(const struct rf_config *config, unsigned int index)
{
	struct rf_arena arena = {};
	struct rf_shard scratch = {};

	rf_arena_take(&arena, 1, sizeof(scratch));
	rf_shard_layout(&scratch, &arena, config, index, shard_capacity(config, index),
			divide(config).nr_followers);
	return arena.used;
}

static u64 engine_bytes(unsigned int nr_shards)
{
	return sizeof(struct rf_engine) + nr_shards * sizeof(struct rf_shard *);
}

/* Memory comes in pages; counting 4 KiB ones keeps kernel and simulator equal. */
static u64 in_pages(u64 bytes)
{
	return (bytes + 4095) & ~4095ULL;
}

u64 rf_engine_size(const struct rf_config *config)
{
	unsigned int nr_shards = rf_engine_count_shards(config);
	u64 bytes = in_pages(engine_bytes(nr_shards)) + in_pages(shard_bytes(config, RF_LEADER));

	/* The first follower is the largest, by at most one block. */
	if (nr_shards > 1)
		bytes += (nr_shards - 1) * in_pages(shard_bytes(config, 1));
	return bytes;
}

static struct rf_shard *create_shard(struct rf_engine *engine, unsigned int index, u64 bytes)
{
	struct rf_arena arena = {};
	struct rf_shard *shard;

	if (bytes != (size_t)bytes)
		return NULL;
	arena.base = vzalloc(bytes);
	if (!arena.base)
		return NULL;

	shard = rf_arena_take(&arena, 1, sizeof(*shard));
	rf_shard_layout(shard, &arena, &engine->config, index,
			shard_capacity(&engine->config, index), engine->division.nr_followers);
	WARN_ON_ONCE(arena.used != bytes);
	shard->panel = &engine->panel;
	if (index == RF_LEADER)
		rf_panel_init(&engine->panel, &engine->config, shard->max_resident,
			      engine->division.nr_followers);
	rf_shard_apply_decisions(shard);
	return shard;
}

struct rf_engine *rf_engine_create(const struct rf_config *config)
{
	struct rf_engine *engine;
	unsigned int i;

	if (rf_config_check(config))
		return NULL;
	engine = vzalloc(engine_bytes(rf_engine_count_shards(config)));
	if (!engine)
		return NULL;

	engine->config = *config;
	engine->division = divide(config);
	engine->extent_shift = max_t(u32, ilog2(RF_EXTENT_BLOCKS), config->line_shift);
	engine->leader_share =
		mul_u64_u64_div_u64(U64_MAX, engine->division.leader_capacity, config->capacity);
	for (i = 0; i < rf_engine_nr_shards(engine); i++) {
		engine->shards[i] = create_shard(engine, i, shard_bytes(config, i));
		if (!engine->shards[i]) {
			rf_engine_destroy(engine);
			return NULL;
		}
		cond_resched();
	}
	return engine;
}

void rf_engine_destroy(struct rf_engine *engine)
{
	unsigned int i;

	if (!engine)
		return;
	for (i = 0; i < rf_engine_nr_shards(engine); i++) {
		vfree(engine->shards[i]);
		cond_resched();
	}
	vfree(engine);
}

static bool leader_samples(const struct rf_engine *engine, u64 nr)
{
	return ((nr >> engine->extent_shift) + 1) * RF_GOLDEN < engine->leader_share;
}

unsigned int rf_engine_route(const struct rf_engine *engine, rf_block_t block)
{
	u64 nr = rf_block_nr(block);

	if (!engine->division.nr_followers || leader_samples(engine, nr))
		return RF_LEADER;
	return 1 + rf_scale(nr / REGION_BLOCKS * REGION_MULTIPLIER, engine->division.nr_followers);
}

u32 rf_engine_run(const struct rf_engine *engine, rf_block_t block, u32 most)
{
	u64 extent = BIT_ULL(engine->extent_shift);
	u64 nr = rf_block_nr(block), end = (nr | (extent - 1)) + 1;

	if (end - nr >= most || !engine->division.nr_followers)
		return most;
	if (!leader_samples(engine, nr))
		while (end % REGION_BLOCKS && !leader_samples(engine, end))
			end += extent;
	return min_t(u64, most, end - nr);
}

const struct rf_config *rf_engine_config(const struct rf_engine *engine)
{
	return &engine->config;
}

unsigned int rf_engine_nr_shards(const struct rf_engine *engine)
{
	return engine->division.nr_followers + 1;
}

struct rf_shard *rf_engine_shard(const struct rf_engine *engine, unsigned int index)
{
	return engine->shards[index];
}

unsigned int rf_engine_governor(const struct rf_engine *engine)
{
	return rf_panel_seating(&engine->panel).governor;
}

enum rf_rollover rf_engine_rollover(const struct rf_engine *engine)
{
	return READ_ONCE(engine->panel.decisions.rollover);
}

void rf_engine_set_costs(struct rf_engine *engine, const struct rf_engine_costs *costs)
{
	struct rf_engine_costs *shared = &engine->panel.decisions.costs;

	if (!memcmp(shared, costs, sizeof(*costs)))
		return;
	WRITE_ONCE(shared->block, costs->block);
	WRITE_ONCE(shared->next, costs->next);
	WRITE_ONCE(shared->price, costs->price);
}

void rf_engine_tune(struct rf_engine *engine, const struct rf_tuning *tuning)
{
	if (WARN_ON_ONCE(tuning->pin < RF_NOT_PINNED ||
			 tuning->pin >= (int)engine->config.nr_experts))
		return;
	rf_panel_tune(&engine->panel, tuning);
}

void rf_engine_load_weights(struct rf_engine *engine, const u64 *weights)
{
	rf_panel_load_weights(&engine->panel, weights);
}

void rf_engine_report(const struct rf_engine *engine, struct rf_report *report)
{
	const struct rf_panel *panel = &engine->panel;
	unsigned int i;

	memset(report, 0, sizeof(*report));
	report->beta = panel->beta;
	report->alpha = panel->alpha;
	report->switches = panel->switches;
	report->governor = rf_engine_governor(engine);
	for (i = 0; i < engine->config.nr_experts; i++) {
		report->experts[i].weight = panel->weights.weight[i];
		report->experts[i].hits = panel->accesses - panel->misses[i];
		report->experts[i].misses = panel->misses[i];
	}
}

void rf_engine_reset_counts(struct rf_engine *engine)
{
	engine->panel.switches = 0;
	engine->panel.accesses = 0;
	memset(engine->panel.misses, 0, sizeof(engine->panel.misses));
}
