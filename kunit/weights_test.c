// SPDX-License-Identifier: GPL-2.0-only
/* The weights and their fractions, with the kernel's own 64-bit arithmetic. */

#include <kunit/test.h>

#include "engine/weights.h"

static void expect_decimal(struct kunit *test, u64 value, const char *expected)
{
	char text[RF_FIXED_CHARS];

	rf_fixed_format(value, 9, text);
	KUNIT_EXPECT_STREQ(test, text, expected);
}

static void weights_start_equal(struct kunit *test)
{
	struct rf_weights weights;

	rf_weights_init(&weights, 8);
	expect_decimal(test, weights.weight[0], "0.125");
	expect_decimal(test, weights.weight[7], "0.125");
}

static void a_miss_costs_beta_and_the_past_gives_alpha_back(struct kunit *test)
{
	struct rf_weights weights;

	rf_weights_init(&weights, 2);
	/* v = (1/5, 4/5), and the past is uniform. */
	rf_weights_update(&weights, BIT(0), RF_ONE / 4, RF_ONE / 2);
	expect_decimal(test, weights.weight[0], "0.35");
	expect_decimal(test, weights.weight[1], "0.65");

	/* Both miss, so only the share update acts; the past is now the first v. */
	rf_weights_update(&weights, BIT(0) | BIT(1), RF_ONE / 4, RF_ONE / 2);
	expect_decimal(test, weights.weight[0], "0.275");
}

static void a_hopeless_expert_keeps_some_weight(struct kunit *test)
{
	struct rf_weights weights;
	int i;

	rf_weights_init(&weights, 2);
	for (i = 0; i < 1000; i++)
		rf_weights_update(&weights, BIT(0), 1, 0);
	KUNIT_EXPECT_GT(test, weights.weight[0], 0);
	expect_decimal(test, weights.weight[1], "1");
	KUNIT_EXPECT_EQ(test, rf_weights_heaviest(&weights, 0), 1);
	KUNIT_EXPECT_EQ(test, rf_weights_heaviest(&weights, BIT(1)), 0);
}

static void the_exponential_is_right_to_nine_places(struct kunit *test)
{
	expect_decimal(test, rf_fixed_exp_neg(0, 1), "1");
	expect_decimal(test, rf_fixed_exp_neg(1, 1), "0.367879441");
	expect_decimal(test, rf_fixed_exp_neg(10, 1000), "0.990049834");
	expect_decimal(test, rf_fixed_exp_neg(10, 1), "0.0000454");
}

static void only_decimals_up_to_one_parse(struct kunit *test)
{
	u64 value;

	KUNIT_ASSERT_EQ(test, rf_fixed_parse("0.005\n", &value), 0);
	expect_decimal(test, value, "0.005");
	KUNIT_EXPECT_EQ(test, rf_fixed_parse("1.01", &value), -EINVAL);
	KUNIT_EXPECT_EQ(test, rf_fixed_parse("-0.1", &value), -EINVAL);
	KUNIT_EXPECT_EQ(test, rf_fixed_parse("", &value), -EINVAL);
}

static struct kunit_case weights_cases[] = {
	KUNIT_CASE(weights_start_equal),
	KUNIT_CASE(a_miss_costs_beta_and_the_past_gives_alpha_back),
	KUNIT_CASE(a_hopeless_expert_keeps_some_weight),
	KUNIT_CASE(the_exponential_is_right_to_nine_places),
	KUNIT_CASE(only_decimals_up_to_one_parse),
	{}
};

static struct kunit_suite weights_suite = {
	.name = "rf-weights",
	.test_cases = weights_cases,
};

kunit_test_suite(weights_suite);
