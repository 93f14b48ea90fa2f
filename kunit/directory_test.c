// SPDX-License-Identifier: GPL-2.0-only
/* The directory, with compact rows and with wide ones. */

#include <kunit/test.h>

#include "engine/shard/directory.h"

#define ROWS 100

static const bool kinds[] = { true, false };

static void describe_kind(const bool *compact, char *description)
{
	strscpy(description, *compact ? "compact" : "wide", KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(kind, kinds, describe_kind);

static struct rf_directory make_directory(struct kunit *test)
{
	bool compact = *(const bool *)test->param_value;
	struct rf_directory dir = {};
	struct rf_arena arena = {};

	rf_directory_layout(&dir, &arena, ROWS + 1, compact, false);
	arena = (struct rf_arena){ .base = kunit_kzalloc(test, arena.used, GFP_KERNEL) };
	KUNIT_ASSERT_NOT_NULL(test, arena.base);
	rf_directory_layout(&dir, &arena, ROWS + 1, compact, false);
	return dir;
}

/* These differ only above bit 32. */
static rf_block_t far_block(u64 i)
{
	return rf_to_block(i << 40 | 5);
}

static void a_full_directory_finds_every_block(struct kunit *test)
{
	struct rf_directory dir = make_directory(test);
	unsigned int i;

	for (i = 0; i < ROWS; i++) {
		KUNIT_ASSERT_FALSE(test, rf_directory_full(&dir));
		rf_row_set_slot(&dir, rf_directory_add(&dir, far_block(i)), rf_to_slot(i));
	}
	KUNIT_EXPECT_TRUE(test, rf_directory_full(&dir));

	for (i = 0; i < ROWS; i++) {
		rf_entry_t row = rf_directory_find(&dir, far_block(i));

		KUNIT_EXPECT_EQ(test, rf_slot_nr(rf_row_slot(&dir, row)), i);
	}
	KUNIT_EXPECT_FALSE(test, rf_directory_find(&dir, far_block(ROWS)));
}

static void a_removed_row_is_gone_and_can_be_used_again(struct kunit *test)
{
	struct rf_directory dir = make_directory(test);
	unsigned int i;

	for (i = 0; i < 2 * ROWS; i++) {
		if (i >= ROWS)
			rf_directory_remove(&dir, rf_directory_find(&dir, far_block(i - ROWS)));
		rf_directory_add(&dir, far_block(i));
	}
	for (i = 0; i < 2 * ROWS; i++)
		KUNIT_EXPECT_EQ(test, !!rf_directory_find(&dir, far_block(i)), i >= ROWS);
}

static void a_row_lives_while_anyone_knows_it(struct kunit *test)
{
	struct rf_directory dir = make_directory(test);
	rf_entry_t row = rf_directory_add(&dir, far_block(1));

	rf_row_flip_holder(&dir, row, BIT(0));
	rf_row_flip_ghost(&dir, row, BIT(1));
	rf_row_flip_holder(&dir, row, BIT(0));
	rf_directory_release(&dir, row);
	KUNIT_EXPECT_TRUE(test, rf_directory_find(&dir, far_block(1)) == row);

	rf_row_flip_ghost(&dir, row, BIT(1));
	rf_directory_release(&dir, row);
	KUNIT_EXPECT_FALSE(test, rf_directory_find(&dir, far_block(1)));
}

static void an_old_row_never_looks_young(struct kunit *test)
{
	struct rf_directory dir = make_directory(test);
	rf_entry_t row = rf_directory_add(&dir, far_block(1));
	unsigned int epochs;

	for (epochs = 1; epochs < 2000; epochs++) {
		rf_directory_tick(&dir);
		KUNIT_ASSERT_GE(test, rf_row_age(&dir, row), min(epochs, 128U));
	}
}

static struct kunit_case directory_cases[] = {
	KUNIT_CASE_PARAM(a_full_directory_finds_every_block, kind_gen_params),
	KUNIT_CASE_PARAM(a_removed_row_is_gone_and_can_be_used_again, kind_gen_params),
	KUNIT_CASE_PARAM(a_row_lives_while_anyone_knows_it, kind_gen_params),
	KUNIT_CASE_PARAM(an_old_row_never_looks_young, kind_gen_params),
	{}
};

static struct kunit_suite directory_suite = {
	.name = "rf-directory",
	.test_cases = directory_cases,
};

kunit_test_suite(directory_suite);
