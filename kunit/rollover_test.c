// SPDX-License-Identifier: GPL-2.0-only
/* How the real cache comes to match a new governor, and what it never gives up. */

#include "rig.h"

/* The real cache has LRU's 8 .. 15. LIFO, now governing, holds 0 .. 6 and 15. */
static struct rf_rig *after_a_switch(struct kunit *test, enum rf_rollover rollover)
{
	struct rf_rig *rig = rf_rig_create(test, "lru,lifo", 8, 1);

	rig->tuning.rollover = rollover;
	rig->tuning.refetch_per_hit = 1;
	rig->tuning.refetch_per_miss = 3;
	rf_rig_pin(rig, "lru");
	rf_rig_loop(rig, 0, 16, 1);
	rf_rig_pin(rig, "lifo");
	return rig;
}

static void demand_waits_until_a_wanted_block_is_asked_for(struct kunit *test)
{
	struct rf_rig *rig = after_a_switch(test, RF_ROLLOVER_DEMAND);

	KUNIT_EXPECT_FALSE(test, rf_rig_access(rig, 15, 0).refetch_due);
	KUNIT_EXPECT_EQ(test, rf_rig_refetch(rig), 0);
	KUNIT_EXPECT_EQ(test, rf_rig_loop(rig, 0, 7, 1), 7);
	KUNIT_EXPECT_EQ(test, rf_rig_loop(rig, 0, 7, 1), 0);
	KUNIT_EXPECT_TRUE(test, rf_rig_resident(rig, 15));
}

static void instant_refetches_every_wanted_block(struct kunit *test)
{
	struct rf_rig *rig = after_a_switch(test, RF_ROLLOVER_INSTANT);

	KUNIT_EXPECT_EQ(test, rf_rig_refetch(rig), 7);
	KUNIT_EXPECT_EQ(test, rf_rig_access(rig, 0, 0).result, RF_HIT_REFETCHED);
	KUNIT_EXPECT_EQ(test, rf_rig_access(rig, 0, 0).result, RF_HIT);
	KUNIT_EXPECT_EQ(test, rf_rig_loop(rig, 0, 7, 1), 0);
}

static void background_spends_what_hits_and_misses_earn(struct kunit *test)
{
	struct rf_rig *rig = after_a_switch(test, RF_ROLLOVER_BACKGROUND);

	KUNIT_EXPECT_EQ(test, rf_rig_refetch(rig), 0);
	KUNIT_EXPECT_TRUE(test, rf_rig_access(rig, 15, 0).refetch_due);
	KUNIT_EXPECT_EQ(test, rf_rig_refetch(rig), 1);
	rf_rig_access(rig, 100, 0);
	KUNIT_EXPECT_EQ(test, rf_rig_refetch(rig), 3);
}

static void a_wanted_block_can_be_named_without_being_admitted(struct kunit *test)
{
	struct rf_rig *rig = after_a_switch(test, RF_ROLLOVER_INSTANT);
	unsigned int named = 0;
	rf_block_t block;

	while (named < 100 && rf_shard_take_wanted(rf_rig_shard(rig, 0), &block)) {
		KUNIT_EXPECT_LT(test, rf_block_nr(block), 7);
		KUNIT_EXPECT_FALSE(test, rf_rig_resident(rig, rf_block_nr(block)));
		named++;
	}
	KUNIT_EXPECT_EQ(test, named, 7);
}

static void a_declined_block_is_not_refetched(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 8, 1);

	rig->tuning.rollover = RF_ROLLOVER_INSTANT;
	rf_rig_pin(rig, "lru");
	KUNIT_EXPECT_EQ(test, rf_rig_access(rig, 1, RF_ACCESS_DECLINE).result, RF_MISS_DECLINED);
	KUNIT_EXPECT_EQ(test, rf_rig_refetch(rig), 0);
	KUNIT_EXPECT_FALSE(test, rf_rig_resident(rig, 1));
}

static void the_stray_that_no_expert_holds_leaves_first(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru,lifo", 2, 1);

	rf_rig_pin(rig, "lru");
	rf_rig_loop(rig, 0, 2, 1);
	/* Both become unwanted under LRU, but LIFO keeps block 0. */
	rf_rig_access(rig, 2, RF_ACCESS_DECLINE);
	rf_rig_access(rig, 3, RF_ACCESS_DECLINE);
	KUNIT_EXPECT_EQ(test, rf_block_nr(rf_rig_access(rig, 4, 0).victim), 1);
}

static void dirty_blocks_are_never_evicted(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "lru", 2, 1);
	struct rf_shard *shard = rf_rig_shard(rig, 0);

	rf_rig_loop(rig, 0, 2, 1);
	rf_shard_set_dirty(shard, rf_to_block(0), true);
	KUNIT_EXPECT_EQ(test, rf_block_nr(rf_rig_access(rig, 2, 0).victim), 1);
	rf_shard_set_dirty(shard, rf_to_block(2), true);
	KUNIT_EXPECT_EQ(test, rf_rig_access(rig, 3, 0).result, RF_MISS_DECLINED);
	rf_shard_set_dirty(shard, rf_to_block(0), false);
	KUNIT_EXPECT_EQ(test, rf_block_nr(rf_rig_access(rig, 4, 0).victim), 0);
}

static struct kunit_case rollover_cases[] = {
	KUNIT_CASE(demand_waits_until_a_wanted_block_is_asked_for),
	KUNIT_CASE(instant_refetches_every_wanted_block),
	KUNIT_CASE(background_spends_what_hits_and_misses_earn),
	KUNIT_CASE(a_wanted_block_can_be_named_without_being_admitted),
	KUNIT_CASE(a_declined_block_is_not_refetched),
	KUNIT_CASE(the_stray_that_no_expert_holds_leaves_first),
	KUNIT_CASE(dirty_blocks_are_never_evicted),
	{}
};

static struct kunit_suite rollover_suite = {
	.name = "rf-rollover",
	.test_cases = rollover_cases,
};

kunit_test_suite(rollover_suite);
