// SPDX-License-Identifier: GPL-2.0-only
/* The end of a flush message's drain. The cache is not running, so no worker interferes. */

#include <kunit/test.h>

#include "cache/background/tasks.h"

struct parts {
	struct rf_common common;
	struct rf_io io;
	struct rf_cleaner cleaner;
};

static void ignore_event(struct rf_health *health)
{
}

static void a_flush_that_arrives_as_the_cleaner_finishes_is_not_lost(struct kunit *test)
{
	struct parts *parts = kunit_kzalloc(test, sizeof(*parts), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, parts);
	KUNIT_ASSERT_EQ(test, rf_workers_init(&parts->common.workers), 0);
	rf_health_init(&parts->common.health, ignore_event);
	parts->common.mode = RF_MODE_WRITEBACK;
	parts->io.common = &parts->common;
	rf_cleaner_init(&parts->cleaner, &parts->io);

	/* The cleaner has just seen no dirty block, when a write and then the message come. */
	atomic_long_set(&parts->io.core.nr_dirty, 1);
	rf_cleaner_flush(&parts->cleaner);
	rf_cleaner_found_clean(&parts->cleaner);
	KUNIT_EXPECT_STREQ(test, rf_cleaner_state(&parts->cleaner), "draining");
	KUNIT_EXPECT_EQ(test, atomic_read(&parts->io.core.dirtying_forbidden), 1);

	atomic_long_set(&parts->io.core.nr_dirty, 0);
	rf_cleaner_found_clean(&parts->cleaner);
	KUNIT_EXPECT_EQ(test, atomic_read(&parts->io.core.dirtying_forbidden), 0);
	flush_work(&parts->common.health.event);
	rf_workers_exit(&parts->common.workers);
}

static struct kunit_case cleaner_cases[] = {
	KUNIT_CASE(a_flush_that_arrives_as_the_cleaner_finishes_is_not_lost),
	{}
};

static struct kunit_suite cleaner_suite = {
	.name = "rf-cleaner",
	.test_cases = cleaner_cases,
};

kunit_test_suite(cleaner_suite);
