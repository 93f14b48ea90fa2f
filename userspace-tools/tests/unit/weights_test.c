// SPDX-License-Identifier: GPL-2.0-only
/* The fixed-point weights and fractions, against doubles. */

#include <errno.h>

#include "engine/weights.h"
#include "tap.h"

#define EXPERTS 12

struct reference {
	double weight[EXPERTS];
	double past_sum[EXPERTS];
	double updates;
};

static double to_double(u64 fraction)
{
	return (double)fraction / (double)RF_ONE;
}

static void reference_update(struct reference *ref, u32 missed, double beta, double alpha)
{
	double sum = 0;

	for (int i = 0; i < EXPERTS; i++) {
		ref->weight[i] *= missed >> i & 1 ? beta : 1;
		sum += ref->weight[i];
	}
	for (int i = 0; i < EXPERTS; i++) {
		double v = ref->weight[i] / sum;
		double r = ref->updates ? ref->past_sum[i] / ref->updates : 1.0 / EXPERTS;

		ref->weight[i] = (1 - alpha) * v + alpha * r;
		ref->past_sum[i] += v;
	}
	ref->updates++;
}

/* One expert at a time misses less than the rest; which one changes now and then. */
static u32 draw_misses(struct rf_random *random, unsigned int *favourite)
{
	u64 bits = rf_random_next(random);
	u32 missed = bits & bits >> 16 & ((1U << EXPERTS) - 1);

	if (!(bits >> 51))
		*favourite = rf_random_below(random, EXPERTS);
	return bits >> 40 & 3 ? missed & ~(1U << *favourite) : missed;
}

static double worst_error(u64 beta, u64 alpha, int updates)
{
	struct rf_random random = { 7 };
	struct reference ref = {};
	struct rf_weights weights;
	unsigned int favourite = 0;
	double worst = 0;

	rf_weights_init(&weights, EXPERTS);
	for (int i = 0; i < EXPERTS; i++)
		ref.weight[i] = 1.0 / EXPERTS;

	for (int t = 0; t < updates; t++) {
		u32 missed = draw_misses(&random, &favourite);

		rf_weights_update(&weights, missed, beta, alpha);
		reference_update(&ref, missed, to_double(beta), to_double(alpha));
		for (int i = 0; i < EXPERTS; i++) {
			double error = fabs(to_double(weights.weight[i]) - ref.weight[i]);

			worst = error > worst ? error : worst;
		}
	}
	tap_note("worst error %.3g", worst);
	return worst;
}

TEST(weights_follow_doubles_for_ten_million_updates_at_the_papers_constants)
{
	CHECK(worst_error(rf_fixed_exp_neg(1, 1), rf_fixed_ratio(5, 1000), 10000000) < 1e-6);
}

TEST(weights_follow_doubles_at_slow_rates)
{
	CHECK(worst_error(rf_fixed_exp_neg(10, 8192), rf_fixed_ratio(1, 81920), 500000) < 1e-6);
}

TEST(no_weight_reaches_zero_without_sharing)
{
	struct rf_weights weights;

	rf_weights_init(&weights, 3);
	for (int t = 0; t < 1000; t++) {
		/* The smallest beta there is; the loser changes, so that every weight collapses. */
		rf_weights_update(&weights, t / 100 % 2 ? 3 : 6, 1, 0);
		CHECK(weights.weight[0] && weights.weight[1] && weights.weight[2]);
		CHECK_NEAR(to_double(weights.weight[0] + weights.weight[1] + weights.weight[2]), 1,
			   1e-12);
	}
}

TEST(the_mean_of_the_past_still_moves_after_years)
{
	struct rf_weights weights;

	rf_weights_init(&weights, 2);
	weights.updates = RF_WEIGHTS_HORIZON;
	for (int t = 0; t < 100000; t++)
		rf_weights_update(&weights, 1, RF_ONE / 2, 0);
	CHECK_EQ(weights.updates, RF_WEIGHTS_HORIZON);
	CHECK_NEAR(to_double(weights.past[1]), 0.5 + 0.5 * 100000 / RF_WEIGHTS_HORIZON, 1e-8);
}

TEST(loaded_weights_are_scaled_to_sum_to_one)
{
	const u64 saved[] = { ~0ULL, ~0ULL / 3, 0 };
	struct rf_weights weights;

	rf_weights_init(&weights, 3);
	rf_weights_load(&weights, saved);
	CHECK_NEAR(to_double(weights.weight[0]), 0.75, 1e-12);
	CHECK_NEAR(to_double(weights.weight[1]), 0.25, 1e-12);
	CHECK(weights.weight[2] > 0);
}

TEST(the_exponential_matches_libm)
{
	for (u64 numerator = 0; numerator < 5000; numerator += 7)
		CHECK_NEAR(to_double(rf_fixed_exp_neg(numerator, 100)),
			   exp(-(double)numerator / 100), 1e-14);
}

TEST(decimals_survive_parsing_and_formatting)
{
	static const char *const cases[][2] = {
		{ "0", "0" },	     { "1", "1" },	 { "1.000", "1" },
		{ ".5", "0.5" },     { "0.", "0" },	 { "0.005\n", "0.005" },
		{ "5e-3", "0.005" }, { "0.01E+1", "0.1" }, { "000.25", "0.25" },
		{ "0.99999999999999999", "0.99999999999999999" },
		{ "0.00000000000000001", "0.00000000000000001" },
		{ "0.123456789012345678901234567890", "0.12345678901234567" },
	};
	char text[RF_FIXED_CHARS];
	u64 value;

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		CHECK_EQ(rf_fixed_parse(cases[i][0], &value), 0);
		rf_fixed_format(value, RF_FIXED_PLACES, text);
		CHECK_STR(text, cases[i][1]);
	}
}

TEST(what_is_not_a_fraction_is_refused)
{
	static const char *const cases[] = {
		"", ".", "\n", "-0.5", "1.1", "2", "10", "0.5x", "0,5", "0.5 0.5", "1e", "1e1",
		"e-3", "0.5\n\n", "0..5", "nan", "1e-99999999999", "99999999999999999999999",
	};
	u64 value = 42;

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++)
		CHECK_MSG(rf_fixed_parse(cases[i], &value) == -EINVAL, "took '%s'", cases[i]);
	CHECK_EQ(value, 42);
}

TEST(a_root_undoes_a_power)
{
	for (u64 value = RF_ONE - 1; value > 1000; value /= 3)
		CHECK_NEAR((double)rf_fixed_power(rf_fixed_root(value, 1024), 512) / RF_ONE,
			   sqrt((double)value / RF_ONE), 1e-9);
}
