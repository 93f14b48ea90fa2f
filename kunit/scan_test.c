// SPDX-License-Identifier: GPL-2.0-only
/* Which sequential runs the scan detector declines. */

#include <kunit/test.h>

#include "base/random.h"
#include "engine/fetch/scan.h"

#define CACHE 16384
#define FAR (1ULL << 40)

static struct rf_scan *make(struct kunit *test, u64 limit)
{
	struct rf_scan *scan = kunit_kzalloc(test, sizeof(*scan), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, scan);
	rf_scan_init(scan, CACHE, 4096);
	rf_scan_set(scan, limit);
	return scan;
}

/* Returns how many of the request's blocks the cache may take. */
static u32 request(struct rf_scan *scan, u64 first, u32 count)
{
	struct rf_range range = rf_range_between(first, first + count);

	return rf_scan_wants(scan, range) && rf_scan_observe(scan, range) ? 0 : count;
}

static u64 run(struct rf_scan *scan, u64 first, u64 length, u32 step)
{
	u64 done, admitted = 0;

	for (done = 0; done < length; done += step)
		admitted += request(scan, first + done, step);
	return admitted;
}

/* Half of the cache, used twice. */
static void make_working_set(struct rf_scan *scan)
{
	run(scan, FAR, CACHE / 2, 16);
	run(scan, FAR, CACHE / 2, 16);
}

static void a_backup_stops_short_of_the_working_set_at_any_request_size(struct kunit *test)
{
	u32 step;

	for (step = 1; step <= 1024; step *= 4) {
		struct rf_scan *scan = make(test, RF_SCAN_AUTO);

		make_working_set(scan);
		KUNIT_EXPECT_LE(test, run(scan, 0, 4 * CACHE, step), CACHE * 3 / 8);
		KUNIT_EXPECT_EQ(test, run(scan, FAR, CACHE / 2, 16), CACHE / 2);
	}
}

static void a_backup_is_found_amid_other_requests(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);
	struct rf_random random = { 1 };
	u64 block, backup = 0, others = 0;

	make_working_set(scan);
	for (block = 0; block < 4 * CACHE; block += 4) {
		backup += request(scan, block, 4);
		others += request(scan, FAR + rf_random_below(&random, CACHE / 2), 8);
	}
	KUNIT_EXPECT_LE(test, backup, CACHE / 2);
	KUNIT_EXPECT_EQ(test, others, 8 * CACHE);
}

static void a_backup_is_found_when_its_requests_overtake_each_other(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);
	u64 i, admitted = 0;

	/* Each four requests of 1 MiB arrive as 0, 1, 3, 2. */
	for (i = 0; i < 16 * CACHE / 256; i++)
		admitted += request(scan, (i ^ (i >> 1 & 1)) * 256, 256);
	KUNIT_EXPECT_LE(test, admitted, CACHE + CACHE / 8);
}

static void a_backup_is_found_when_its_requests_are_smaller_than_a_block(struct kunit *test)
{
	struct rf_scan *scan = make(test, 256);
	u64 part, admitted = 0;

	scan->block_size = 256 * 512;
	for (part = 0; part < 256 * 1024; part++)
		admitted += request(scan, part / 256, 1);
	KUNIT_EXPECT_LE(test, admitted / 256, 256);
}

static void a_backup_fills_an_unused_cache_once(struct kunit *test)
{
	u64 admitted = run(make(test, RF_SCAN_AUTO), 0, 8 * CACHE, 32);

	KUNIT_EXPECT_GE(test, admitted, CACHE * 15 / 16);
	KUNIT_EXPECT_LE(test, admitted, CACHE);
}

static void a_declined_run_that_fits_is_admitted_when_it_comes_again(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);

	make_working_set(scan);
	KUNIT_EXPECT_LT(test, run(scan, 0, CACHE * 3 / 4, 32), CACHE / 2);
	KUNIT_EXPECT_EQ(test, run(scan, 0, CACHE * 3 / 4, 32), CACHE * 3 / 4);
}

static void the_place_where_a_backup_ended_is_soon_cached_again(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);
	unsigned int pass;

	run(scan, 0, 4 * CACHE, 32);
	for (pass = 0; pass < 100; pass++)
		run(scan, 4 * CACHE - 256, 256, 32);
	KUNIT_EXPECT_EQ(test, run(scan, 4 * CACHE - 256, 256, 32), 256);
}

static void blocks_in_use_where_a_backup_ended_soon_need_no_lock(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);
	u64 hot = rf_stride_checkpoint(4 * CACHE >> scan->stride_shift, scan->stride_shift) ^ 1;

	run(scan, 0, 4 * CACHE, 32);
	for (unsigned int i = 0; i < 5000; i++)
		request(scan, hot, 1);
	KUNIT_EXPECT_FALSE(test, rf_scan_wants(scan, rf_range_between(hot, hot + 1)));
	KUNIT_EXPECT_LE(test, run(scan, 4 * CACHE, 4 * CACHE, 32), CACHE / 64);
}

static void a_lone_run_from_anywhere_stops_short_of_a_small_working_set(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);

	run(scan, 0, CACHE / 8, 16);
	run(scan, 0, CACHE / 8, 16);
	KUNIT_EXPECT_LE(test, run(scan, FAR, 4 * CACHE, 32), CACHE * 3 / 4);
}

static void a_large_file_that_harms_nothing_is_no_scan_until_512_mib(struct kunit *test)
{
	u64 admitted = run(make(test, RF_SCAN_AUTO), FAR, 16 * CACHE, 256);

	KUNIT_EXPECT_GE(test, admitted, 8 * CACHE - 512);
	KUNIT_EXPECT_LE(test, admitted, 8 * CACHE);
}

static void a_given_limit_holds_and_off_declines_nothing(struct kunit *test)
{
	u64 admitted = run(make(test, 1024), FAR, CACHE, 1);

	KUNIT_EXPECT_GE(test, admitted, 1024 - 32);
	KUNIT_EXPECT_LE(test, admitted, 1024);
	KUNIT_EXPECT_EQ(test, run(make(test, RF_SCAN_OFF), 0, 8 * CACHE, 256), 8 * CACHE);
}

static void few_requests_need_the_lock(struct kunit *test)
{
	struct rf_scan *scan = make(test, RF_SCAN_AUTO);
	unsigned int block, sampled = 0;

	for (block = 0; block < CACHE; block++)
		sampled += rf_scan_wants(scan, rf_range_between(block, block + 1));
	KUNIT_EXPECT_EQ(test, sampled, 128);
}

static struct kunit_case scan_cases[] = {
	KUNIT_CASE(a_backup_stops_short_of_the_working_set_at_any_request_size),
	KUNIT_CASE(a_backup_is_found_amid_other_requests),
	KUNIT_CASE(a_backup_is_found_when_its_requests_overtake_each_other),
	KUNIT_CASE(a_backup_is_found_when_its_requests_are_smaller_than_a_block),
	KUNIT_CASE(a_backup_fills_an_unused_cache_once),
	KUNIT_CASE(a_declined_run_that_fits_is_admitted_when_it_comes_again),
	KUNIT_CASE(the_place_where_a_backup_ended_is_soon_cached_again),
	KUNIT_CASE(blocks_in_use_where_a_backup_ended_soon_need_no_lock),
	KUNIT_CASE(a_lone_run_from_anywhere_stops_short_of_a_small_working_set),
	KUNIT_CASE(a_large_file_that_harms_nothing_is_no_scan_until_512_mib),
	KUNIT_CASE(a_given_limit_holds_and_off_declines_nothing),
	KUNIT_CASE(few_requests_need_the_lock),
	{}
};

static struct kunit_suite scan_suite = {
	.name = "rf-scan",
	.test_cases = scan_cases,
};

kunit_test_suite(scan_suite);
