// SPDX-License-Identifier: GPL-2.0-only
/* Handing out slots, and lending free ones to the trimmer. */

#include <kunit/test.h>

#include "core/slots.h"

#define LINES 256

static void lines_that_were_borrowed_are_not_taken_for_newly_freed_ones(struct kunit *test)
{
	struct rf_core_shard shard = { .nr_lines = LINES, .nr_free = LINES, .least_free = LINES };
	struct rf_core *core = kunit_kzalloc(test, sizeof(*core), GFP_KERNEL);
	DECLARE_BITMAP(free, LINES);
	rf_slot_t slot;
	u32 nr = 0;
	bool taken;

	KUNIT_ASSERT_NOT_NULL(test, core);
	core->lines = kunit_kcalloc(test, LINES, sizeof(*core->lines), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, core->lines);
	spin_lock_init(&shard.lock);
	spin_lock_init(&shard.free_lock);
	bitmap_fill(free, LINES);
	shard.free = free;

	KUNIT_ASSERT_EQ(test, rf_lines_borrow(core, &shard, &nr, 8, 100), 100);
	spin_lock(&shard.lock);
	taken = rf_slot_take(core, &shard, rf_to_block(7), &slot);
	spin_unlock(&shard.lock);
	KUNIT_ASSERT_TRUE(test, taken);
	KUNIT_EXPECT_EQ(test, rf_slot_nr(slot), 100);
	rf_lines_return(&shard, nr, 100);
	KUNIT_EXPECT_FALSE(test, rf_shard_has_shrunk(&shard, 1));
}

static struct kunit_case slots_cases[] = {
	KUNIT_CASE(lines_that_were_borrowed_are_not_taken_for_newly_freed_ones),
	{ }
};

static struct kunit_suite slots_suite = {
	.name = "rf-slots",
	.test_cases = slots_cases,
};

kunit_test_suite(slots_suite);
