// SPDX-License-Identifier: GPL-2.0-only
/* The table line and the parameters. */

#include <kunit/test.h>
#include <linux/sizes.h>

#include "cache/settings.h"
#include "engine/fetch/planner.h"

#define LINE_SIZE 1024

struct parsed {
	struct rf_settings settings;
	struct rf_why why;
	int err;
};

static struct parsed *parse(struct kunit *test, const char *line)
{
	struct parsed *parsed = kunit_kzalloc(test, sizeof(*parsed), GFP_KERNEL);
	char **argv;
	int argc;

	KUNIT_ASSERT_NOT_NULL(test, parsed);
	argv = argv_split(GFP_KERNEL, line, &argc);
	KUNIT_ASSERT_NOT_NULL(test, argv);
	parsed->err = rf_table_parse(&parsed->settings, argc, argv, &parsed->why);
	argv_free(argv);
	return parsed;
}

static struct rf_settings *accept(struct kunit *test, const char *line)
{
	struct parsed *parsed = parse(test, line);

	KUNIT_ASSERT_EQ_MSG(test, parsed->err, 0, "%s: %s", line, parsed->why.text);
	return &parsed->settings;
}

static char *format(struct kunit *test, const struct rf_settings *settings)
{
	char *line = kunit_kzalloc(test, LINE_SIZE, GFP_KERNEL);
	struct seq_buf out;

	KUNIT_ASSERT_NOT_NULL(test, line);
	seq_buf_init(&out, line, LINE_SIZE);
	rf_table_format(settings, "8:0", settings->kind == RF_STORE_DEVICE ? "8:16" : NULL, &out);
	return line;
}

static void two_words_give_the_defaults(struct kunit *test)
{
	struct rf_settings *settings = accept(test, "8:0 ram:64M");

	KUNIT_EXPECT_EQ(test, settings->kind, RF_STORE_RAM);
	KUNIT_EXPECT_EQ(test, settings->store_bytes, SZ_64M);
	KUNIT_EXPECT_EQ(test, settings->block_size, SZ_4K);
	KUNIT_EXPECT_EQ(test, settings->config.seed, 1);
	KUNIT_EXPECT_EQ(test, settings->mode, RF_MODE_WRITETHROUGH);
	KUNIT_EXPECT_EQ(test, settings->tuning.rollover, RF_ROLLOVER_BACKGROUND);
	KUNIT_EXPECT_EQ(test, settings->planner.read_around, RF_AROUND_AUTO);
	KUNIT_EXPECT_EQ(test, settings->planner.scan_limit, RF_SCAN_AUTO);
	KUNIT_EXPECT_EQ(test, settings->planner.write_price, RF_PRICE_AUTO);
	KUNIT_EXPECT_EQ(test, settings->planner.write_budget, RF_NO_BUDGET);
	KUNIT_EXPECT_EQ(test, settings->staging, RF_STAGING_AUTO);
	KUNIT_EXPECT_EQ(test, settings->tuning.loss, RF_LOSS_TIME);
	KUNIT_EXPECT_EQ(test, settings->tuning.pin, RF_NOT_PINNED);
}

static void a_pin_may_come_before_its_experts(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, accept(test, "8:0 ram:1M 4 pin arc experts fifo,arc")->tuning.pin, 1);
}

static void a_printed_line_has_every_value_and_loads_again(struct kunit *test)
{
	static const char line[] =
		"8:0 8:16 54 block_size 65536 experts arc,lru shards 3 seed 18446744073709551615 origin_id wwn-0x5 persist 1 mode writeback master vote rollover instant pin lru beta 0.36787944117144233 alpha 0 read_around 16 scan_limit off refetch_per_hit 2 refetch_per_miss 5 refetch_max_kbps 9 dirty_percent 100 clean_idle_ms 7 staging 1048576 loss misses write_price 0 write_budget 1099511627776 line_size 262144 allow_writeback 1 checksums off prefetch 4194304";
	char *defaults = format(test, accept(test, "8:0 virtual:1024G"));

	KUNIT_EXPECT_STREQ(test, format(test, accept(test, line)), line);
	KUNIT_EXPECT_STREQ(test, format(test, accept(test, defaults)), defaults);
	KUNIT_EXPECT_NOT_NULL(test, strstr(defaults, " virtual:1T "));
	KUNIT_EXPECT_NOT_NULL(test, strstr(defaults, " beta auto alpha auto "));
}

static void a_bad_line_is_refused_with_its_cause(struct kunit *test)
{
	static const char *const cases[][2] = {
		{ "8:0", "Too few" },
		{ "8:0 ram:", "Bad cache size" },
		{ "8:0 ram:-1", "Bad cache size" },
		{ "8:0 ram:1.5G", "Bad cache size" },
		{ "8:0 ram:16777216T", "Bad cache size" },
		{ "8:0 virtual:0K", "size is 0" },
		{ "8:0 ram:1M mode writearound", "Bad count" },
		{ "8:0 ram:1M 1 mode writearound", "count is 1 but 2" },
		{ "8:0 ram:1M 2 colour red", "Unknown key \"colour\"" },
		{ "8:0 ram:1M 1 seed", "Missing value for seed" },
		{ "8:0 ram:1M 4 seed 1 seed 2", "given twice" },
		{ "8:0 ram:1M 2 block_size 2048", "Bad block_size" },
		{ "8:0 ram:1M 2 block_size 12288", "Bad block_size" },
		{ "8:0 ram:1M 2 block_size 2M", "Bad block_size" },
		{ "8:0 ram:1M 2 experts lru,best", "Bad experts" },
		{ "8:0 ram:1M 2 shards 0", "Bad shards" },
		{ "8:0 ram:1M 2 origin_id a\\b", "Bad origin_id" },
		{ "8:0 ram:1M 4 experts lru pin arc", "Bad pin" },
		{ "8:0 ram:1M 2 beta 0", "Bad beta" },
		{ "8:0 ram:1M 2 beta 1", "Bad beta" },
		{ "8:0 ram:1M 2 alpha 1", "Bad alpha" },
		{ "8:0 8:16 6 origin_id a mode writeback allow_writeback 0", "allow_writeback is 0" },
		{ "8:0 ram:1M 2 master best", "Bad master" },
		{ "8:0 ram:1M 2 read_around 257", "Bad read_around" },
		{ "8:0 8:16 2 staging 65M", "Bad staging" },
		{ "8:0 8:16 2 write_price 1000001", "Bad write_price" },
		{ "8:0 8:16 2 write_budget 0", "Bad write_budget" },
		{ "8:0 ram:1M 2 dirty_percent 101", "Bad dirty_percent" },
		{ "8:0 ram:1M 4 origin_id a mode writeback", "not a RAM cache" },
		{ "8:0 virtual:1M 4 origin_id a persist 1", "not a virtual cache" },
		{ "8:0 8:16 2 mode writeback", "writeback needs origin_id" },
		{ "8:0 8:16 2 persist 1", "persist needs origin_id" },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct parsed *parsed = parse(test, cases[i][0]);

		KUNIT_EXPECT_EQ_MSG(test, parsed->err, -EINVAL, "%s", cases[i][0]);
		KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(parsed->why.text, cases[i][1]), "%s: %s",
					  cases[i][0], parsed->why.text);
	}
}

static void only_the_shape_of_a_cache_rules_out_taking_it_over(struct kunit *test)
{
	static const char *const others[] = {
		"8:0 ram:2M",	       "8:0 virtual:1M",	   "8:0 ram:1M 2 block_size 8K",
		"8:0 ram:1M 2 seed 2", "8:0 ram:1M 2 experts lru", "8:0 ram:1M 2 shards 2",
		"8:0 ram:1M 2 staging off",
	};
	struct rf_settings *base = accept(test, "8:0 ram:1M");
	unsigned int i;

	KUNIT_EXPECT_TRUE(test, rf_settings_compatible(base, accept(test, "8:0 ram:1024K 2 pin lru")));
	for (i = 0; i < ARRAY_SIZE(others); i++)
		KUNIT_EXPECT_FALSE_MSG(test, rf_settings_compatible(base, accept(test, others[i])),
				       "%s", others[i]);
}

static struct kunit_case table_cases[] = {
	KUNIT_CASE(two_words_give_the_defaults),
	KUNIT_CASE(a_pin_may_come_before_its_experts),
	KUNIT_CASE(a_printed_line_has_every_value_and_loads_again),
	KUNIT_CASE(a_bad_line_is_refused_with_its_cause),
	KUNIT_CASE(only_the_shape_of_a_cache_rules_out_taking_it_over),
	{}
};

static struct kunit_suite table_suite = { .name = "rf-table", .test_cases = table_cases };

kunit_test_suite(table_suite);
