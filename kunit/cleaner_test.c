// SPDX-License-Identifier: GPL-2.0-only
/* The end of a flush message's drain. The cache is not running, so no worker interferes. */

#include <kunit/test.h>

#include "cache/cache.h"

static void ignore_event(struct work_struct *work)
{
}

static void a_flush_that_arrives_as_the_cleaner_finishes_is_not_lost(struct kunit *test)
{
	struct rf_cache *cache = kunit_kzalloc(test, sizeof(*cache), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, cache);
	cache->mode = RF_MODE_WRITEBACK;
	INIT_WORK(&cache->health.event, ignore_event);

	/* The cleaner has just seen no dirty block, when a write and then the message come. */
	atomic_long_set(&cache->dirty.count, 1);
	rf_cleaner_flush(cache);
	rf_cleaner_found_clean(cache);
	KUNIT_EXPECT_STREQ(test, rf_cleaner_state(cache), "draining");
	KUNIT_EXPECT_EQ(test, atomic_read(&cache->dirty.holds), 1);

	atomic_long_set(&cache->dirty.count, 0);
	rf_cleaner_found_clean(cache);
	KUNIT_EXPECT_EQ(test, atomic_read(&cache->dirty.holds), 0);
	flush_work(&cache->health.event);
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
