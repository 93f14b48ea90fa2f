// SPDX-License-Identifier: GPL-2.0-only
/* Each expert against its naive model, and the promises of the expert interface. */

#include <stdlib.h>

#include "engine/engine.h"
#include "engine/experts/keyed.h"
#include "engine/experts/queues.h"
#include "engine/experts/taylor.h"
#include "expert_model.h"
#include "expert_rig.h"
#include "tap.h"

#define SEEDS 6
#define ACCESSES 1500
#define PHASE 300

#define FOR_EACH_TYPE(type)							\
	for (unsigned int nr = 0; nr < rf_nr_expert_types; nr++)		\
		for (const struct rf_expert_type *type = rf_expert_types[nr]; (type); (type) = NULL)

struct workload {
	struct rf_random random;
	bool sized;
	u32 ids;
	u32 phase;
	u32 step;
	u32 id;
	u32 size;
};

/* Skewed, uniform and looping phases, each around another id. */
static void advance(struct workload *w)
{
	u32 phase = w->step / w->phase, offset = rf_random_below(&w->random, w->ids);

	if (phase % 3 == 0)
		offset = rf_random_below(&w->random, rf_random_below(&w->random, offset + 1) + 1);
	else if (phase % 3 == 1)
		offset = w->step % (w->ids / 2);
	w->step++;
	w->id = (offset + phase * (w->ids / 7)) % w->ids;
	w->size = w->sized ? 64U << rf_mix(w->id) % 4 : 1U << rf_random_below(&w->random, 9);
}

static bool samples(const struct rf_expert_type *type)
{
	return type->evict == rf_taylor_evict;
}

/* The sampling experts follow their models only while the sample is the whole cache. */
static u64 capacity_for(const struct rf_expert_type *type, bool sized, unsigned int seed)
{
	static const u32 blocks[SEEDS] = { 1, 2, 7, 16, 45, 120 };
	u32 count = blocks[seed];

	if (samples(type))
		count = min_t(u32, count, RF_TAYLOR_BLOCK_SAMPLE - 2);
	return sized ? 600 + 200 * count : count;
}

static struct workload workload_for(u64 capacity, bool sized, unsigned int seed)
{
	u32 ids = 3 * (sized ? capacity / 200 : capacity) + 3;

	return (struct workload){
		.random = { seed }, .sized = sized, .ids = min_t(u32, ids, MODEL_IDS), .phase = PHASE
	};
}

static void engine_follows_model(const struct rf_expert_type *type, bool sized, unsigned int seed)
{
	u64 capacity = capacity_for(type, sized, seed);
	struct workload w = workload_for(capacity, sized, seed);
	struct rf_engine *engine;
	struct rf_outcome outcome;
	struct rf_config config;
	struct model model;

	if (!model_init(&model, type->name, capacity, sized ? RIG_MAX_OBJECTS : capacity, sized,
			false))
		return;
	rf_config_init(&config);
	CHECK(!rf_config_set_experts(&config, type->name));
	config.capacity = capacity;
	config.max_objects = sized ? RIG_MAX_OBJECTS : 0;
	config.shards = 1;
	engine = rf_engine_create(&config);
	CHECK(engine);

	while (w.step < ACCESSES) {
		advance(&w);
		rf_shard_access(rf_engine_shard(engine, RF_LEADER), rf_to_block(w.id), w.size, 0,
				&outcome);
		CHECK_MSG(model_access(&model, w.id, w.size) == !outcome.missed &&
			  (sized || !outcome.evictions || rf_block_nr(outcome.victim) == model.victim),
			  "%s, seed %u: access %u differs", type->name, seed, w.step);
	}
	rf_engine_destroy(engine);
}

TEST(experts_miss_and_evict_blocks_like_their_models)
{
	FOR_EACH_TYPE(type)
		for (unsigned int seed = 0; seed < SEEDS; seed++)
			engine_follows_model(type, false, seed);
}

TEST(experts_miss_objects_like_their_models)
{
	FOR_EACH_TYPE(type)
		for (unsigned int seed = 0; seed < SEEDS; seed++)
			engine_follows_model(type, true, seed);
}

/* Puts every clock and L just short of where it wraps. */
static void grow_old(struct rig *rig, struct model *model, u64 now)
{
	struct rf_expert *expert = rig->seat.expert;

	rig->access.now = now - ACCESSES / 2;
	model->now = rig->access.now;
	if (expert->type->evict == rf_keyed_evict) {
		rf_keyed(expert)->inflation = expert->compact ? -(1ULL << 17) : -(1ULL << 33);
		if (!expert->compact)
			rf_keyed(expert)->heap.clock = -ACCESSES / 2;
	}
}

/* What a follower's seat suffers: entries taken away, and a capacity that moves. */
static void disturb(struct rig *rig, struct model *model, struct workload *w, u64 capacity)
{
	u32 id = rf_random_below(&w->random, w->ids);

	if (!rf_random_below(&w->random, 8)) {
		rig_forget(rig, id);
		model_forget(model, id);
	}
	if (!rf_random_below(&w->random, 100)) {
		model->capacity = id % 2 ? capacity : capacity - capacity / 8;
		rig->seat.expert->capacity = model->capacity;
	}
}

static void seat_follows_model(const struct rf_expert_type *type, enum rig_mode mode,
			       unsigned int seed, u64 wrap)
{
	bool sized = mode == RIG_OBJECTS;
	u64 capacity = capacity_for(type, sized, seed);
	struct workload w = workload_for(capacity, sized, seed);
	struct rig *rig = rig_create(type, mode, capacity);
	struct model model;
	bool modelled = model_init(&model, type->name, capacity, rig->seat.expert->max_held, sized,
				   mode == RIG_COMPACT);

	if (wrap)
		grow_old(rig, &model, wrap);
	while (modelled && w.step < ACCESSES) {
		advance(&w);
		disturb(rig, &model, &w, capacity);
		rig_access(rig, w.id, w.size);
		model_access(&model, w.id, w.size);
		for (u32 id = 0; id < w.ids; id++)
			CHECK_MSG(rig_holds(rig, id) == (model.items[id].list > 0),
				  "%s, mode %d, seed %u: id %u differs after access %u", type->name,
				  mode, seed, id, w.step);
	}
	rig_destroy(rig);
}

TEST(experts_follow_their_models_through_removals_and_changes_of_capacity)
{
	FOR_EACH_TYPE(type)
		for (unsigned int seed = 0; seed < SEEDS; seed++)
			for (int mode = 0; mode < NR_RIG_MODES; mode++)
				seat_follows_model(type, mode, seed, 0);
}

TEST(experts_follow_their_models_while_clocks_and_keys_wrap)
{
	FOR_EACH_TYPE(type)
		for (int mode = 0; mode < NR_RIG_MODES; mode++) {
			seat_follows_model(type, mode, 3, 1ULL << 30);
			seat_follows_model(type, mode, 4, 1ULL << 40);
		}
}

static u32 count_misses(const struct rf_expert_type *type, enum rig_mode mode)
{
	struct workload w = { .random = { 1 }, .ids = 3000, .phase = 25000 };
	struct rig *rig = rig_create(type, mode, 1000);
	u32 misses = 0;

	while (w.step < 150000) {
		advance(&w);
		misses += !rig_access(rig, w.id, w.size - w.size / 3);
		CHECK_MSG(rig->seat.nr_ghosts <= rig->seat.expert->max_ghosts, "%s has %u ghosts",
			  type->name, rig->seat.nr_ghosts);
	}
	rig_destroy(rig);
	return misses;
}

TEST(compact_experts_miss_within_two_percent_of_exact_ones_and_keep_their_ghost_bounds)
{
	FOR_EACH_TYPE(type) {
		u32 exact = count_misses(type, RIG_BLOCKS), compact = count_misses(type, RIG_COMPACT);

		CHECK_MSG(abs((int)(compact - exact)) * 50U <= exact, "%s: %u misses against %u",
			  type->name, compact, exact);
	}
}

TEST(a_compact_heap_still_breaks_ties_by_recency_after_its_stamps_run_out)
{
	struct workload w = { .random = { 1 }, .ids = 300, .phase = 10000 };
	struct rig *size = rig_create(expert_named("size"), RIG_COMPACT, 100);
	struct rig *lru = rig_create(expert_named("lru"), RIG_COMPACT, 100);
	u32 differences = 0;

	while (w.step < 200000) {
		advance(&w);
		differences += rig_access(size, w.id, 1) != rig_access(lru, w.id, 1);
	}
	rig_destroy(size);
	rig_destroy(lru);
	CHECK_MSG(differences < 20, "%u accesses differ", differences);
}

TEST(compact_experts_keep_to_their_byte_budget)
{
	FOR_EACH_TYPE(type)
		for (u32 held = 2000; held <= 32000; held *= 2) {
			struct rf_expert *expert = calloc(1, type->size);
			struct rf_arena arena = {};

			CHECK(expert);
			*expert = (struct rf_expert){
				.max_held = held,
				.max_ghosts = held * type->ghost_percent / 100,
				.nr_entries = held * 185 / 100 + 16,
				.compact = true,
			};
			type->layout(expert, &arena);
			free(expert);
			CHECK_MSG(arena.used <= (u64)RF_COMPACT_BYTES * held,
				  "%s takes %llu bytes for %u blocks", type->name, arena.used, held);
		}
}

/* Reads the new block @id. True if no entry was worth less than its victim. */
static bool evicts_least_worth(struct rig *rig, u64 id)
{
	u64 ids[16], worths[16], least = U64_MAX;
	u32 count = 0, ties = 0;
	bool right = false;

	for (u32 nr = 1; nr <= rig->dir.highest; nr++) {
		rf_entry_t row = rf_to_entry(nr);

		if (!rf_row_holders(&rig->dir, row))
			continue;
		ids[count] = rf_block_nr(rf_row_block(&rig->dir, row));
		worths[count] = rf_seat_worth(&rig->seat, row);
		least = min(least, worths[count]);
		count++;
	}
	rig_access(rig, id, 1);

	for (u32 i = 0; i < count; i++) {
		ties += worths[i] == least;
		right |= worths[i] == least && !rig_holds(rig, ids[i]);
	}
	/* A constant worth says nothing. */
	return right && ties < count;
}

TEST(the_entry_of_least_worth_is_the_next_victim)
{
	FOR_EACH_TYPE(type) {
		struct workload w = workload_for(16, false, 1);
		struct rig *rig = rig_create(type, RIG_BLOCKS, 16);
		/* These two only estimate. By chance, one probe in 16 would be right. */
		bool rough = type == expert_named("s3fifo") || type == expert_named("tinylfu");
		u32 probes = 0, right = 0;

		while (w.step < ACCESSES) {
			advance(&w);
			rig_access(rig, w.id, w.size);
			if (w.step % 10 == 0 && rig->seat.expert->nr_held == 16)
				right += evicts_least_worth(rig, MODEL_IDS + probes++);
		}
		rig_destroy(rig);
		CHECK(probes > 100);
		CHECK_MSG(type == expert_named("rand") || right >= (rough ? probes / 3 : probes),
			  "%s: %u of %u", type->name, right, probes);
	}
}

TEST(rand_evicts_every_entry_equally_often)
{
	for (int mode = RIG_BLOCKS; mode <= RIG_COMPACT; mode++) {
		struct rig *rig = rig_create(expert_named("rand"), mode, 8);
		u32 evicted[8] = {};

		for (int round = 0; round < 8000; round++) {
			for (u64 id = 0; id <= 8; id++)
				rig_access(rig, id, 1);
			for (u64 id = 0; id < 8; id++)
				evicted[id] += !rig_holds(rig, id);
			for (u64 id = 0; id <= 8; id++)
				rig_forget(rig, id);
		}
		rig_destroy(rig);
		for (int id = 0; id < 8; id++)
			CHECK_NEAR(evicted[id], 1000, 120);
	}
}

TEST(sampling_finds_the_few_entries_with_small_keys)
{
	for (int mode = RIG_BLOCKS; mode <= RIG_COMPACT; mode++) {
		struct rig *rig = rig_create(expert_named("tsp"), mode, 1000);
		u32 large_left = 0;

		for (u64 id = 0; id < 1000; id++)
			rig_access(rig, id, id % 5 ? 1 : 256);
		for (u64 id = 1000; id < 1200; id++)
			rig_access(rig, id, 1);
		for (u64 id = 0; id < 1000; id += 5)
			large_left += rig_holds(rig, id);
		rig_destroy(rig);
		/* Chance alone would leave 164 of the 200. */
		CHECK_MSG(large_left < 60, "%u are left", large_left);
	}
}

TEST(an_eviction_passes_over_a_bounded_number_of_used_entries)
{
	static const char *const names[] = { "sieve", "s3fifo" };
	const u32 blocks = 3 * RF_MAX_STEPS;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct rig *rig = rig_create(expert_named(names[i]), RIG_BLOCKS, blocks);

		for (u32 access = 0; access < 3 * blocks; access++)
			rig_access(rig, access % blocks, 1);
		rig_access(rig, blocks, 1);
		CHECK(!rig_holds(rig, RF_MAX_STEPS));
		rig_destroy(rig);
	}
}

TEST(objects_of_one_byte_and_of_four_gibibytes_share_a_cache)
{
	FOR_EACH_TYPE(type) {
		struct workload w = { .random = { 1 }, .ids = 100, .phase = PHASE };
		struct rig *rig = rig_create(type, RIG_OBJECTS, 10ULL * U32_MAX);

		while (w.step < 4 * ACCESSES) {
			u64 used = 0;

			advance(&w);
			rig_access(rig, w.id, w.id % 2 ? U32_MAX : 1);
			for (u32 id = 0; id < w.ids; id++)
				used += rig_holds(rig, id) ? (id % 2 ? U32_MAX : 1) : 0;
			CHECK(rig_holds(rig, w.id));
			CHECK_EQ(rig->seat.expert->used, used);
			CHECK(used <= 10ULL * U32_MAX);
		}
		rig_destroy(rig);
	}
}

TEST(a_frequency_saturates_and_does_not_wrap)
{
	static const char *const names[] = { "lfu", "gdsf", "lfuda", "gdstar", "tsp" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct rig *rig = rig_create(expert_named(names[i]), RIG_COMPACT, 2);

		for (u32 access = 0; access < 1U << 16; access++)
			rig_access(rig, 0, 1);
		rig_access(rig, 1, 1);
		rig_access(rig, 2, 1);
		CHECK_MSG(rig_holds(rig, 0), "%s evicted its most used block", names[i]);
		rig_destroy(rig);
	}
}

TEST(the_sketch_counts_to_fifteen_seldom_too_high_and_halves_each_period)
{
	static struct rf_sketch_bucket buckets[251];
	struct rf_arena arena = { .base = (char *)buckets };
	struct rf_sketch sketch = {};
	u32 exact = 0;

	rf_sketch_layout(&sketch, &arena, 8000, 4);
	for (u32 id = 0; id < 1000; id++)
		for (u32 i = 0; i < id % 20; i++)
			rf_sketch_add(&sketch, rf_to_block(id), 10000);
	for (u32 id = 0; id < 1000; id++) {
		u32 estimate = rf_sketch_estimate(&sketch, rf_to_block(id));

		CHECK(estimate >= min(id % 20, 15U));
		exact += estimate == min(id % 20, 15U);
	}
	CHECK_MSG(exact > 970, "only %u are exact", exact);

	for (u32 i = 0; i < 600; i++)
		rf_sketch_add(&sketch, rf_to_block(19), 10000);
	for (u32 id = 39; id < 1000; id += 20)
		CHECK_EQ(rf_sketch_estimate(&sketch, rf_to_block(id)), 7);
}
