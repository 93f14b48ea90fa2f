// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded properties of the whole engine. A random driver keeps its own idea of
 * the real cache, from outcomes alone, and every so often all that a shard
 * tracks incrementally is counted again from its directory.
 */

#include <linux/kernel.h>
#include <stdlib.h>

#include "engine/engine.h"
#include "engine/shard/state.h"
#include "tap.h"

#define BLOCKS 4096
#define STEPS 12000

struct driver {
	struct rf_engine *engine;
	struct rf_tuning tuning;
	struct rf_random random;
	u32 scan;
	u32 next_slot;
	struct {
		bool resident;
		bool dirty;
		u32 slot;
	} blocks[BLOCKS];
};

static u32 draw(struct driver *driver, u32 bound)
{
	return rf_random_below(&driver->random, bound);
}

static struct rf_shard *shard_of(const struct driver *driver, u32 nr)
{
	return rf_engine_shard(driver->engine, rf_engine_route(driver->engine, rf_to_block(nr)));
}

static void check_seat(const struct rf_shard *shard, const struct rf_seat *seat)
{
	u32 held = 0, ghosts = 0, unwanted = 0, wanted = 0;
	const struct rf_directory *dir = &shard->dir;

	for (u32 nr = 1; nr <= dir->highest; nr++) {
		rf_entry_t row = rf_to_entry(nr);
		bool holds = rf_row_holders(dir, row) & seat->bit;

		held += holds;
		ghosts += !!(rf_row_ghost_seats(dir, row) & seat->bit);
		CHECK_EQ(rf_set_has(&seat->unwanted, row), !holds && rf_row_evictable(dir, row));
		unwanted += rf_set_has(&seat->unwanted, row);
		if (rf_set_has(&seat->wanted, row)) {
			CHECK(holds && !rf_row_resident(dir, row));
			wanted++;
		}
	}
	CHECK_EQ(seat->expert->nr_held, held);
	CHECK(held <= seat->expert->max_held);
	CHECK_EQ(seat->nr_ghosts, ghosts);
	CHECK(ghosts <= seat->expert->max_ghosts + 1);
	CHECK_EQ(seat->unwanted.count, unwanted);
	CHECK_EQ(seat->wanted.count, wanted);
}

static void check_shard(const struct driver *driver, struct rf_shard *shard)
{
	u32 cursor = 0, residents = 0, known = 0, spare = 0;
	const struct rf_directory *dir = &shard->dir;
	struct rf_resident resident;

	while (rf_shard_next(shard, &cursor, false, &resident)) {
		u64 nr = rf_block_nr(resident.block);

		CHECK(driver->blocks[nr].resident);
		CHECK_EQ(resident.dirty, driver->blocks[nr].dirty);
		CHECK_EQ(rf_slot_nr(resident.slot), driver->blocks[nr].slot);
		residents++;
	}
	CHECK_EQ(rf_shard_nr_resident(shard), residents);
	CHECK(shard->used <= rf_shard_capacity(shard));

	/* No row leaks: each is known to somebody, or free. */
	for (u32 nr = 1; nr <= dir->highest; nr++)
		known += rf_row_in_use(dir, rf_to_entry(nr));
	for (rf_entry_t row = rf_to_entry(dir->free); row; row = rf_row_next(dir, row))
		spare++;
	CHECK_EQ(known + spare, dir->highest);

	for (unsigned int i = 0; i < shard->nr_seats; i++)
		check_seat(shard, &shard->seats[i]);
}

static void follow(struct driver *driver, struct rf_shard *shard, const struct rf_outcome *outcome)
{
	u64 nr = rf_block_nr(outcome->block);

	CHECK(outcome->evictions <= (outcome->result == RF_MISS_ADMITTED));
	if (outcome->evictions) {
		u64 victim = rf_block_nr(outcome->victim);

		CHECK(driver->blocks[victim].resident && !driver->blocks[victim].dirty);
		CHECK_EQ(rf_slot_nr(outcome->victim_slot), driver->blocks[victim].slot);
		driver->blocks[victim].resident = false;
	}

	CHECK_EQ(rf_outcome_hit(outcome), driver->blocks[nr].resident);
	if (rf_outcome_hit(outcome))
		CHECK_EQ(rf_slot_nr(outcome->slot), driver->blocks[nr].slot);
	if (outcome->result == RF_MISS_ADMITTED) {
		driver->blocks[nr].resident = true;
		driver->blocks[nr].slot = driver->next_slot++ % 65536;
		rf_shard_bind(shard, outcome->entry, rf_to_slot(driver->blocks[nr].slot));
	}
}

static void retune(struct driver *driver)
{
	unsigned int nr_experts = rf_engine_config(driver->engine)->nr_experts;

	driver->tuning.master = draw(driver, RF_NR_MASTERS);
	driver->tuning.rollover = draw(driver, RF_NR_ROLLOVERS);
	driver->tuning.pin = draw(driver, 2) ? RF_NOT_PINNED : (int)draw(driver, nr_experts);
	driver->tuning.beta = draw(driver, 2) ? RF_RATE_AUTO : RF_ONE / 3;
	driver->tuning.loss = draw(driver, RF_NR_LOSSES);
	driver->tuning.plain = !draw(driver, 4);
	rf_engine_tune(driver->engine, &driver->tuning);
	rf_engine_set_costs(driver->engine,
			    &(struct rf_engine_costs){ .block = 1 + draw(driver, 8),
						       .next = draw(driver, 64),
						       .price = draw(driver, 2) * draw(driver, 2000) });
}

static void take_step(struct driver *driver)
{
	u32 nr = draw(driver, 3) ? draw(driver, 1 + draw(driver, BLOCKS)) / (1 + draw(driver, 8)) :
				   driver->scan++ % BLOCKS;
	struct rf_shard *shard = shard_of(driver, nr);
	bool was_resident = driver->blocks[nr].resident;
	rf_block_t block = rf_to_block(nr);
	u32 action = draw(driver, 100);
	struct rf_resident resident;
	struct rf_outcome outcome;

	if (action < 70) {
		rf_shard_access(shard, block, 1 + draw(driver, 300),
				draw(driver, 8) ? draw(driver, 2) : draw(driver, 8), &outcome);
		follow(driver, shard, &outcome);
	} else if (action < 80) {
		if (rf_shard_admit_ahead(shard, block, &outcome))
			follow(driver, shard, &outcome);
	} else if (action < 88) {
		while (rf_shard_refetch(shard, &outcome))
			follow(driver, shard, &outcome);
	} else if (action < 97) {
		driver->blocks[nr].dirty = was_resident && draw(driver, 2);
		CHECK_EQ(rf_shard_set_dirty(shard, block, driver->blocks[nr].dirty), was_resident);
	} else {
		CHECK_EQ(rf_shard_drop(shard, block, &resident), was_resident);
		driver->blocks[nr].resident = false;
		driver->blocks[nr].dirty = false;
	}
}

static void drive(const struct rf_config *config)
{
	struct driver *driver = calloc(1, sizeof(*driver));

	driver->engine = rf_engine_create(config);
	CHECK(driver->engine);
	driver->random.state = config->seed;
	rf_tuning_init(&driver->tuning);
	for (int step = 1; step <= STEPS; step++) {
		take_step(driver);
		if (step % 500)
			continue;
		for (unsigned int i = 0; i < rf_engine_nr_shards(driver->engine); i++)
			check_shard(driver, rf_engine_shard(driver->engine, i));
		retune(driver);
	}
	rf_engine_destroy(driver->engine);
	free(driver);
}

static void drive_sizes(u32 shards, u32 virtual_percent, const char *experts)
{
	static const u32 capacities[] = { 1, 2, 9, 60, 200 };
	struct rf_config config;

	rf_config_init(&config);
	CHECK(!rf_config_set_experts(&config, experts));
	config.shards = shards;
	config.virtual_percent = virtual_percent;
	for (size_t i = 0; i < ARRAY_SIZE(capacities); i++) {
		config.capacity = (u64)capacities[i] * shards;
		config.seed++;
		drive(&config);
	}
}

TEST(a_single_leader_keeps_its_books)
{
	drive_sizes(1, 100, "all");
}

TEST(followers_keep_their_books_through_seat_changes)
{
	drive_sizes(2, 100, "all");
	drive_sizes(5, 100, "all");
}

TEST(larger_virtual_caches_keep_their_books)
{
	drive_sizes(1, 250, "all");
}

TEST(each_expert_alone_keeps_its_books)
{
	for (unsigned int i = 0; i < rf_nr_expert_types; i++)
		drive_sizes(2, 100, rf_expert_types[i]->name);
}

TEST(objects_never_overfill_the_cache)
{
	struct rf_random random = { 3 };
	struct rf_outcome outcome;
	struct rf_engine *engine;
	struct rf_config config;
	struct rf_tuning tuning;
	struct rf_shard *shard;

	rf_config_init(&config);
	rf_tuning_init(&tuning);
	config.capacity = 50000;
	config.max_objects = 100;
	tuning.rollover = RF_ROLLOVER_INSTANT;
	tuning.beta = RF_ONE / 3;
	engine = rf_engine_create(&config);
	rf_engine_tune(engine, &tuning);
	shard = rf_engine_shard(engine, RF_LEADER);

	for (int step = 0; step < STEPS; step++) {
		u64 id = rf_mix(rf_random_below(&random, 1 + rf_random_below(&random, 2000)));
		u32 size = 1 + id % (2U << id % 17);

		rf_shard_access(shard, rf_to_block(id), size, 0, &outcome);
		CHECK_EQ(outcome.result == RF_MISS_SKIPPED, size > config.capacity);
		while (rf_shard_refetch(shard, &outcome))
			;
		CHECK(shard->used <= config.capacity);
		CHECK_EQ(shard->governor->wanted.count, 0);
	}
	for (unsigned int i = 0; i < shard->nr_seats; i++)
		check_seat(shard, &shard->seats[i]);
	rf_engine_destroy(engine);
}

TEST(a_set_samples_each_member_once_a_round)
{
	enum { ENTRIES = 64 * 64 * 3 };
	struct rf_random random = { 5 };
	struct rf_arena arena = {};
	static bool member[ENTRIES];
	struct rf_set set;

	rf_set_layout(&set, &arena, ENTRIES);
	arena = (struct rf_arena){ .base = calloc(1, arena.used) };
	rf_set_layout(&set, &arena, ENTRIES);

	for (int round = 0; round < 300; round++) {
		for (u32 left = rf_random_below(&random, 1U << round % 10); left; left--) {
			u32 nr = ENTRIES - 1 - rf_random_below(&random, ENTRIES - 1);

			if (!member[nr])
				rf_set_add(&set, rf_to_entry(nr));
			member[nr] = true;
		}
		while (set.count) {
			rf_entry_t entry = rf_set_sample(&set);
			u32 others = set.count - 1;

			while (others-- && round % 10 < 5)
				CHECK(rf_set_sample(&set) != entry);
			CHECK(member[rf_entry_nr(entry)]);
			member[rf_entry_nr(entry)] = false;
			rf_set_remove(&set, entry);
		}
		CHECK(!memchr(member, true, sizeof(member)));
	}
	free(arena.base);
}
