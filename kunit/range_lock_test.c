// SPDX-License-Identifier: GPL-2.0-only
/* The order in which range locks are granted. */

#include <kunit/test.h>

#include "cache/common/range_lock.h"

struct waiter {
	struct rf_range_lock lock;
	int grants;
};

static void note_grant(struct rf_range_lock *lock)
{
	container_of(lock, struct waiter, lock)->grants++;
}

static struct waiter waiter_for(u64 first, u64 last)
{
	return (struct waiter){ .lock = { .first = first, .last = last, .granted = note_grant } };
}

static int make_locks(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct rf_range_locks), GFP_KERNEL);
	if (!test->priv)
		return -ENOMEM;
	rf_range_locks_init(test->priv);
	return 0;
}

static void neighbours_do_not_wait(struct kunit *test)
{
	struct waiter low = waiter_for(0, 9), high = waiter_for(10, 19);
	struct rf_range_locks *locks = test->priv;

	KUNIT_EXPECT_TRUE(test, rf_range_lock(locks, &low.lock));
	KUNIT_EXPECT_TRUE(test, rf_range_lock(locks, &high.lock));
	rf_range_unlock(locks, &low.lock);
	KUNIT_EXPECT_EQ(test, high.grants, 0);
}

static void a_late_arrival_does_not_overtake_a_waiter(struct kunit *test)
{
	struct waiter holder = waiter_for(0, 0), wide = waiter_for(0, 9), late = waiter_for(9, 9);
	struct rf_range_locks *locks = test->priv;

	rf_range_lock(locks, &holder.lock);
	KUNIT_EXPECT_FALSE(test, rf_range_lock(locks, &wide.lock));
	KUNIT_EXPECT_FALSE(test, rf_range_lock(locks, &late.lock));

	rf_range_unlock(locks, &holder.lock);
	KUNIT_EXPECT_EQ(test, wide.grants, 1);
	KUNIT_EXPECT_EQ(test, late.grants, 0);
	rf_range_unlock(locks, &wide.lock);
	KUNIT_EXPECT_EQ(test, late.grants, 1);
}

static void a_batch_is_granted_before_a_waiter_that_spans_it(struct kunit *test)
{
	struct waiter holder = waiter_for(9, 9), low = waiter_for(0, 0), high = waiter_for(9, 9);
	struct rf_range_lock *batch[] = { &low.lock, &high.lock };
	struct waiter across = waiter_for(0, 9);
	struct rf_range_locks *locks = test->priv;

	rf_range_lock(locks, &holder.lock);
	rf_range_lock_all(locks, batch, ARRAY_SIZE(batch));
	rf_range_lock(locks, &across.lock);
	KUNIT_EXPECT_EQ(test, low.grants, 1);
	KUNIT_EXPECT_EQ(test, high.grants, 0);

	rf_range_unlock(locks, &holder.lock);
	KUNIT_EXPECT_EQ(test, high.grants, 1);
	rf_range_unlock(locks, &low.lock);
	KUNIT_EXPECT_EQ(test, across.grants, 0);
	rf_range_unlock(locks, &high.lock);
	KUNIT_EXPECT_EQ(test, across.grants, 1);
}

static void a_lock_across_regions_keeps_its_place_in_each(struct kunit *test)
{
	const u64 edge = RF_RANGE_REGION_BLOCKS;
	struct waiter low = waiter_for(edge - 1, edge - 1), high = waiter_for(edge, edge);
	struct waiter across = waiter_for(edge - 1, edge + 1), late = waiter_for(edge + 1, edge + 1);
	struct rf_range_locks *locks = test->priv;

	KUNIT_EXPECT_TRUE(test, rf_range_lock(locks, &low.lock));
	KUNIT_EXPECT_TRUE(test, rf_range_lock(locks, &high.lock));
	KUNIT_EXPECT_FALSE(test, rf_range_lock(locks, &across.lock));
	KUNIT_EXPECT_FALSE(test, rf_range_lock(locks, &late.lock));

	rf_range_unlock(locks, &low.lock);
	KUNIT_EXPECT_EQ(test, across.grants, 0);
	rf_range_unlock(locks, &high.lock);
	KUNIT_EXPECT_EQ(test, across.grants, 1);
	KUNIT_EXPECT_EQ(test, late.grants, 0);
	rf_range_unlock(locks, &across.lock);
	KUNIT_EXPECT_EQ(test, late.grants, 1);
}

static struct kunit_case range_lock_cases[] = {
	KUNIT_CASE(neighbours_do_not_wait),
	KUNIT_CASE(a_late_arrival_does_not_overtake_a_waiter),
	KUNIT_CASE(a_batch_is_granted_before_a_waiter_that_spans_it),
	KUNIT_CASE(a_lock_across_regions_keeps_its_place_in_each),
	{}
};

static struct kunit_suite range_lock_suite = {
	.name = "rf-range-lock",
	.init = make_locks,
	.test_cases = range_lock_cases,
};

kunit_test_suite(range_lock_suite);
