// SPDX-License-Identifier: GPL-2.0-only
/* The planner's advice on misses, and its price. */

#include "base/random.h"
#include "core/staging.h"
#include "tap.h"

#define SMALL 16384
#define DAY_S 86400

static const struct rf_cost hard_disk = { .seek_ns = 8000000, .next_ns = 200000, .block_ns = 27000 };

static struct rf_engine *engine;
static struct rf_planner planner;

static void start(u64 capacity, u32 block_size, u32 read_around)
{
	struct rf_planner_config config = {
		.capacity = capacity,
		.block_size = block_size,
		.wears = true,
	};
	struct rf_planner_tuning tuning = { .read_around = read_around, .write_price = RF_PRICE_AUTO };
	struct rf_config engine_config;

	rf_planner_exit(&planner);
	rf_engine_destroy(engine);
	rf_config_init(&engine_config);
	rf_config_set_experts(&engine_config, "lru");
	engine_config.capacity = capacity;
	engine = rf_engine_create(&engine_config);
	memset(&planner, 0, sizeof(planner));
	CHECK(!rf_planner_init(&planner, engine, &config));
	rf_planner_fix_cost(&planner, &hard_disk);
	rf_planner_tune(&planner, &tuning);
}

static struct rf_advice miss(u64 block)
{
	struct rf_range one = { rf_to_block(block), 1 };
	struct rf_miss missed = { .request = one, .missed = one, .absent = one, .source = RF_USED };
	struct rf_advice advice = {};

	rf_planner_learn(&planner, &missed, &advice);
	rf_planner_advise(&planner, &missed, &advice);
	return advice;
}

static u32 blocks_read(struct rf_advice advice)
{
	return advice.read.count + advice.after.range.count;
}

/* Each visit is to eight scattered blocks among @width aligned ones. */
static void visit_clusters(u32 width)
{
	for (u64 i = 0; i < 8000; i++)
		miss(i / 8 * 100000 * width + i * 5 % 8 * (width / 8));
}

TEST(the_width_becomes_that_of_the_clusters)
{
	start(SMALL, 4096, RF_AROUND_AUTO);
	visit_clusters(128);
	CHECK_EQ(rf_planner_width(&planner), 128);
	visit_clusters(16);
	CHECK_EQ(rf_planner_width(&planner), 16);
}

TEST(random_reads_narrow_it_again)
{
	struct rf_random random = { 1 };

	start(SMALL, 4096, RF_AROUND_AUTO);
	visit_clusters(128);
	for (int i = 0; i < 10000; i++)
		miss(rf_random_below(&random, 1 << 30));
	CHECK_EQ(rf_planner_width(&planner), 1);
}

TEST(without_a_seek_cost_nothing_is_fetched_and_writes_are_free)
{
	start(SMALL, 4096, RF_AROUND_AUTO);
	visit_clusters(128);
	CHECK_NEAR(planner.price_us, 8027 / 128.0, 1);
	rf_planner_fix_cost(&planner, &(struct rf_cost){ .block_ns = 8000 });
	for (u64 block = 0; block < 100; block++)
		CHECK_EQ(blocks_read(miss(block)), 0);
	CHECK_EQ(planner.price_us, 0);
}

TEST(a_fixed_width_is_aligned_and_only_a_long_tail_is_read_apart)
{
	const u64 first = 24ULL << 40;
	struct rf_advice advice;

	start(SMALL, 4096, 24);
	advice = miss(first + 20);
	CHECK_EQ(rf_range_start(advice.read), first);
	CHECK_EQ(advice.read.count, 24);
	advice = miss(first + 2);
	CHECK_EQ(advice.read.count, 3);
	CHECK_EQ(rf_range_start(advice.after.range), first + 3);
	CHECK_EQ(advice.after.range.count, 21);
}

TEST(large_blocks_and_small_caches_cut_the_width)
{
	start(SMALL, 256 << 10, 256);
	CHECK_EQ(blocks_read(miss(9)), 4);
	start(SMALL, 1 << 20, RF_AROUND_AUTO);
	CHECK_EQ(blocks_read(miss(9)), 1);
	start(1, 4096, RF_AROUND_AUTO);
	CHECK_EQ(blocks_read(miss(9)), 1);
	start(64, 4096, 256);
	CHECK_EQ(blocks_read(miss(9)), 8);
}

TEST(a_stream_is_run_ahead_of_even_if_the_planner_is_always_too_busy_to_learn)
{
	struct rf_advice advice = {};

	start(SMALL, 4096, RF_AROUND_AUTO);
	for (u64 block = 1000; block < 1016; block++) {
		struct rf_range one = { rf_to_block(block), 1 };

		rf_planner_advise(&planner, &(struct rf_miss){ .request = one }, &advice);
	}
	CHECK_EQ(rf_range_start(advice.after.range), 1016);
	CHECK_EQ(advice.after.range.count, 32);
}

TEST(its_memory_stops_growing_with_the_cache)
{
	struct rf_planner_config config = { .capacity = 1ULL << 31, .block_size = 4096 };
	u64 size;

	config.pool_blocks = rf_pool_blocks(RF_STAGING_AUTO, config.capacity, 4096);
	CHECK_EQ(config.pool_blocks, 16384);
	size = rf_planner_size(&config);
	CHECK(size + rf_staging_size(config.pool_blocks) < 1700 << 10);
	config.capacity *= 16;
	CHECK_EQ(rf_planner_size(&config), size);
	CHECK_EQ(rf_pool_blocks(1 << 20, 800, 4096), 100);
}

TEST(the_price_rises_while_the_budget_is_overspent_and_savings_last_a_day)
{
	struct rf_planner_tuning tuning = { .write_price = 100, .write_budget = 1000ULL * DAY_S };
	const u64 now = 10ULL * DAY_S;
	u32 price;

	start(SMALL, 4096, RF_AROUND_OFF);
	rf_planner_tune(&planner, &tuning);
	price = planner.price_us;
	rf_planner_tick(&planner, 0, 0);
	rf_planner_tick(&planner, now / 2, 0);
	rf_planner_tick(&planner, now, 0);
	rf_planner_tick(&planner, now, tuning.write_budget);
	CHECK_EQ(planner.price_us, price);
	rf_planner_tick(&planner, now, tuning.write_budget + 1);
	CHECK_NEAR(planner.price_us, 2 * price, 1);
	rf_planner_tick(&planner, now + 1, tuning.write_budget + 1);
	CHECK_EQ(planner.price_us, price);
}

TEST(a_source_that_was_never_stopped_owes_little_and_soon_comes_back)
{
	start(SMALL, 4096, RF_AROUND_OFF);
	rf_planner_charge(&planner, RF_SOURCE_WANTED, 1, 3600ULL * 1000000000);
	CHECK(!rf_planner_allows_wanted(&planner));
	for (u64 i = 0; i < 10000; i++)
		miss(i * 1000);
	CHECK(rf_planner_allows_wanted(&planner));
}
