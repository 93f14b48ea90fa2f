// SPDX-License-Identifier: GPL-2.0-only
/* Read-around's choice of width, and its bounds. */

#include <kunit/test.h>

#include "base/random.h"
#include "engine/fetch/around.h"

#define SMALL 4096
#define GIB_BLOCKS 262144

static const struct rf_cost hard_disk = { .seek_ns = 8000000, .block_ns = 27000 };

static void destroy(void *around)
{
	rf_around_destroy(around);
}

static struct rf_around *make(struct kunit *test, u64 capacity, u32 block_size, u32 setting)
{
	struct rf_around *around = rf_around_create(capacity, block_size, 1);

	KUNIT_ASSERT_NOT_NULL(test, around);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy, around), 0);
	rf_around_set_cost(around, &hard_disk);
	rf_around_set(around, setting);
	return around;
}

static struct rf_range one(u64 block)
{
	return rf_range_between(block, block + 1);
}

/* Returns what would be read for a miss of @block. */
static struct rf_range miss(struct rf_around *around, u64 block)
{
	struct rf_range wide;

	if (rf_around_samples(around, one(block)))
		rf_around_observe(around, one(block), false);
	return rf_around_plan(around, one(block), &wide) ? wide : one(block);
}

static void read_two_streams(struct rf_around *around)
{
	u64 block;

	for (block = 0; block < 1024; block++) {
		miss(around, block);
		miss(around, (1ULL << 40) + block);
	}
}

static void read_at_random(struct rf_around *around, unsigned int count)
{
	struct rf_random random = { 1 };

	while (count--)
		miss(around, rf_random_below(&random, 1 << 30));
}

static void interleaved_streams_widen_reads(struct kunit *test)
{
	struct rf_around *around = make(test, SMALL, 4096, RF_AROUND_AUTO);

	read_two_streams(around);
	KUNIT_EXPECT_EQ(test, rf_around_width(around), 256);
	KUNIT_EXPECT_TRUE(test, rf_around_reserves(around));
}

static void random_reads_narrow_them_again_and_free_the_room(struct kunit *test)
{
	struct rf_around *around = make(test, SMALL, 4096, RF_AROUND_AUTO);

	read_two_streams(around);
	read_at_random(around, 10000);
	KUNIT_EXPECT_EQ(test, rf_around_width(around), 1);
	KUNIT_EXPECT_FALSE(test, rf_around_reserves(around));
}

static void without_a_seek_cost_nothing_is_sampled_or_read(struct kunit *test)
{
	struct rf_around *around = make(test, SMALL, 4096, RF_AROUND_AUTO);
	struct rf_cost flash = { .block_ns = 8000 };

	read_two_streams(around);
	rf_around_set_cost(around, &flash);
	KUNIT_EXPECT_EQ(test, miss(around, 5000).count, 1);
	KUNIT_EXPECT_FALSE(test, rf_around_samples(around, one(5000)));
	KUNIT_EXPECT_FALSE(test, rf_around_reserves(around));
}

static void a_fixed_width_is_aligned(struct kunit *test)
{
	struct rf_range wide = miss(make(test, SMALL, 4096, 24), 24ULL << 40 | 23);

	KUNIT_EXPECT_EQ(test, rf_range_start(wide), 24ULL << 40);
	KUNIT_EXPECT_EQ(test, wide.count, 24);
}

static void large_blocks_and_small_caches_cut_the_width(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, miss(make(test, SMALL, 256 << 10, 256), 9).count, 4);
	KUNIT_EXPECT_EQ(test, miss(make(test, SMALL, 1 << 20, RF_AROUND_AUTO), 9).count, 1);
	KUNIT_EXPECT_EQ(test, miss(make(test, 1, 4096, RF_AROUND_AUTO), 9).count, 1);
	KUNIT_EXPECT_LE(test, miss(make(test, 64, 4096, 256), 9).count, 16);
}

static void a_large_cache_samples_few_extents_in_little_memory(struct kunit *test)
{
	struct rf_around *around = make(test, GIB_BLOCKS, 4096, RF_AROUND_AUTO);
	unsigned int sampled = 0;
	u64 extent, capacity;

	for (extent = 0; extent < 3200; extent++)
		sampled += rf_around_samples(around, one(extent * 256));
	KUNIT_EXPECT_GT(test, sampled, 70);
	KUNIT_EXPECT_LT(test, sampled, 130);
	for (capacity = GIB_BLOCKS; capacity < 1ULL << 40; capacity *= 2)
		KUNIT_EXPECT_LE(test, rf_around_size(capacity), capacity * 5 / 4);
}

static void sampling_stops_while_nothing_misses(struct kunit *test)
{
	struct rf_around *around = make(test, SMALL, 4096, RF_AROUND_AUTO);
	unsigned int hits;

	for (hits = 0; hits < 10000 && rf_around_samples(around, one(7)); hits++)
		rf_around_observe(around, one(7), false);
	KUNIT_EXPECT_FALSE(test, rf_around_samples(around, one(7)));
	miss(around, 99);
	KUNIT_EXPECT_TRUE(test, rf_around_samples(around, one(7)));
}

static struct kunit_case around_cases[] = {
	KUNIT_CASE(interleaved_streams_widen_reads),
	KUNIT_CASE(random_reads_narrow_them_again_and_free_the_room),
	KUNIT_CASE(without_a_seek_cost_nothing_is_sampled_or_read),
	KUNIT_CASE(a_fixed_width_is_aligned),
	KUNIT_CASE(large_blocks_and_small_caches_cut_the_width),
	KUNIT_CASE(a_large_cache_samples_few_extents_in_little_memory),
	KUNIT_CASE(sampling_stops_while_nothing_misses),
	{}
};

static struct kunit_suite around_suite = {
	.name = "rf-around",
	.test_cases = around_cases,
};

kunit_test_suite(around_suite);
