// SPDX-License-Identifier: GPL-2.0-only
/* Dividing a cache into shards, and getting the masters' choices to all of them. */

#include "rig.h"

static struct rf_config whole_panel(u64 capacity)
{
	struct rf_config config;

	rf_config_init(&config);
	config.capacity = capacity;
	return config;
}

static void a_small_cache_is_a_single_leader(struct kunit *test)
{
	struct rf_config config = whole_panel(8192);

	KUNIT_EXPECT_EQ(test, rf_engine_count_shards(&config), 1);
	config.capacity++;
	KUNIT_EXPECT_GT(test, rf_engine_count_shards(&config), 1);
}

static void impossible_divisions_are_refused(struct kunit *test)
{
	struct rf_config config = whole_panel(4);

	config.shards = 5;
	KUNIT_EXPECT_NOT_NULL(test, rf_config_check(&config));
	config.shards = 1;
	KUNIT_EXPECT_NULL(test, rf_config_check(&config));
	config.capacity = 1ULL << 32;
	KUNIT_EXPECT_NOT_NULL(test, rf_config_check(&config));
	config.capacity = 0;
	KUNIT_EXPECT_NOT_NULL(test, rf_config_check(&config));
}

static void the_shards_add_up_to_the_cache(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 30011, RF_SHARDS_AUTO);
	unsigned int i;
	u64 sum = 0;

	for (i = 0; i < rf_engine_nr_shards(rig->engine); i++)
		sum += rf_shard_capacity(rf_engine_shard(rig->engine, i));
	KUNIT_EXPECT_EQ(test, sum, 30011);
}

static void a_run_stays_in_its_shard(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 800, 8);
	u64 block = 1ULL << 40;

	while (block < (1ULL << 40) + 5000) {
		struct rf_shard *shard = rf_rig_shard(rig, block);
		u32 run = rf_engine_run(rig->engine, rf_to_block(block), 1000);

		KUNIT_ASSERT_GT(test, run, 0);
		while (run--)
			KUNIT_ASSERT_PTR_EQ(test, rf_rig_shard(rig, block++), shard);
	}
}

static void a_range_that_fits_the_cache_fits_every_shard(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 30000, RF_SHARDS_AUTO);

	KUNIT_EXPECT_EQ(test, rf_rig_loop(rig, 123456, 27000, 2), 0);
}

static void a_pinned_outsider_is_seated_with_the_resident_blocks(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru,fifo,lifo", 1000, 2);

	rf_rig_loop(rig, 0, 400, 1);
	rf_rig_pin(rig, "lifo");
	KUNIT_EXPECT_STREQ(test, rf_rig_governor(rig), "lifo");
	/* Only LIFO keeps the first blocks through a scan. */
	rf_rig_loop(rig, 10000, 4000, 1);
	KUNIT_EXPECT_EQ(test, rf_rig_loop(rig, 0, 400, 1), 0);
}

static void every_master_learns_that_a_loop_needs_mru(struct kunit *test)
{
	enum rf_master master;
	u32 shards;

	for (shards = 1; shards <= 2; shards++) {
		for (master = 0; master < RF_NR_MASTERS; master++) {
			struct rf_rig *rig = rf_rig_create(test, "lru,fifo,mru", 200, shards);

			rig->tuning.master = master;
			rf_engine_tune(rig->engine, &rig->tuning);
			/* LRU misses all 300. */
			KUNIT_EXPECT_LT(test, rf_rig_loop(rig, 0, 300, 8), 150);
			KUNIT_EXPECT_STREQ(test, rf_rig_governor(rig), "mru");
		}
	}
}

static void a_tie_keeps_the_first_governor(struct kunit *test)
{
	struct rf_rig *with_lru = rf_rig_create(test, "mru,lru", 10, 1);
	struct rf_rig *without = rf_rig_create(test, "size,mru", 10, 1);

	rf_rig_loop(with_lru, 0, 10, 5);
	rf_rig_loop(without, 0, 10, 5);
	KUNIT_EXPECT_STREQ(test, rf_rig_governor(with_lru), "lru");
	KUNIT_EXPECT_STREQ(test, rf_rig_governor(without), "size");
}

static void lirs_takes_over_when_a_new_cache_fills(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru,fifo,lirs", 100, 1);

	rf_rig_loop(rig, 0, 100, 1);
	KUNIT_EXPECT_STREQ(test, rf_rig_governor(rig), "lru");
	rf_rig_loop(rig, 100, 200, 1);
	KUNIT_EXPECT_LT(test, rf_rig_loop(rig, 0, 90, 1), 5);
}

static u32 count_repeats(struct rf_rig *rig, u64 block, u32 most)
{
	return rf_shard_repeat(rf_rig_shard(rig, block), rf_to_block(block), most).count;
}

/* Gives blocks 0 to 15 the slots from 100 on, but for a gap before block 12. */
static struct rf_rig *rig_with_an_extent(struct kunit *test, u32 shards)
{
	struct rf_rig *rig = rf_rig_create(test, "lru,fifo", 1024, shards);
	u32 block;

	for (block = 0; block < 16; block++)
		rf_shard_bind(rf_rig_shard(rig, block), rf_rig_access(rig, block, 0).entry,
			      rf_to_slot(100 + block + (block >= 12)));
	return rig;
}

static void hits_after_the_first_are_repeats(struct kunit *test)
{
	struct rf_rig *rig = rig_with_an_extent(test, 2);
	struct rf_resident resident;

	KUNIT_EXPECT_EQ(test, count_repeats(rig, 0, 16), 0);
	rf_rig_loop(rig, 0, 16, 1);
	KUNIT_EXPECT_EQ(test, count_repeats(rig, 0, 16), 12);
	KUNIT_EXPECT_EQ(test, count_repeats(rig, 12, 3), 3);
	KUNIT_EXPECT_EQ(test, rf_slot_nr(rf_rig_access(rig, 12, 0).slot), 113);
	rf_shard_drop(rf_rig_shard(rig, 5), rf_to_block(5), &resident);
	KUNIT_EXPECT_EQ(test, count_repeats(rig, 0, 16), 5);
	KUNIT_EXPECT_EQ(test, rf_rig_access(rig, 5, 0).result, RF_MISS_ADMITTED);
}

static void a_single_shard_has_no_repeats(struct kunit *test)
{
	struct rf_rig *rig = rig_with_an_extent(test, 1);

	rf_rig_loop(rig, 0, 16, 3);
	KUNIT_EXPECT_EQ(test, count_repeats(rig, 0, 16), 0);
}

static void a_block_that_repeats_outlives_many_cachefuls_of_misses(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 1024, 2);
	u32 misses = 0, i;

	for (i = 0; i < 8192; i++) {
		misses += rf_rig_loop(rig, 0, 1, 1);
		rf_rig_access(rig, 1000 + i, 0);
	}
	KUNIT_EXPECT_EQ(test, misses, 1);
}

static void a_long_time_without_misses_still_orders_the_blocks(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 1024, 2);

	rf_rig_loop(rig, 0, 800, 2);
	rf_rig_loop(rig, 0, 100, 100);
	rf_rig_loop(rig, 10000, 600, 1);
	KUNIT_EXPECT_EQ(test, rf_rig_loop(rig, 0, 100, 1), 0);
}

static struct kunit_case shards_cases[] = {
	KUNIT_CASE(a_small_cache_is_a_single_leader),
	KUNIT_CASE(impossible_divisions_are_refused),
	KUNIT_CASE(the_shards_add_up_to_the_cache),
	KUNIT_CASE(a_run_stays_in_its_shard),
	KUNIT_CASE(a_range_that_fits_the_cache_fits_every_shard),
	KUNIT_CASE(a_pinned_outsider_is_seated_with_the_resident_blocks),
	KUNIT_CASE(every_master_learns_that_a_loop_needs_mru),
	KUNIT_CASE(a_tie_keeps_the_first_governor),
	KUNIT_CASE(lirs_takes_over_when_a_new_cache_fills),
	KUNIT_CASE(hits_after_the_first_are_repeats),
	KUNIT_CASE(a_single_shard_has_no_repeats),
	KUNIT_CASE(a_block_that_repeats_outlives_many_cachefuls_of_misses),
	KUNIT_CASE(a_long_time_without_misses_still_orders_the_blocks),
	{}
};

static struct kunit_suite shards_suite = {
	.name = "rf-shards",
	.test_cases = shards_cases,
};

kunit_test_suite(shards_suite);
