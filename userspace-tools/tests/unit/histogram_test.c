// SPDX-License-Identifier: GPL-2.0-only
/* The simulator's percentiles. */
#include "sim/drive/counts.h"
#include "tests/unit/tap.h"

static uint64_t kept_as(uint64_t value)
{
	struct histogram histogram = { };

	histogram_add(&histogram, value);
	value = histogram_percentile(&histogram, 99);
	histogram_clear(&histogram);
	return value;
}

TEST(a_percentile_has_that_share_of_the_values_before_it)
{
	struct histogram histogram = { };

	CHECK_EQ(histogram_percentile(&histogram, 99), 0);
	for (uint64_t value = 200; value--;)
		histogram_add(&histogram, value);
	CHECK_EQ(histogram_percentile(&histogram, 0), 0);
	CHECK_EQ(histogram_percentile(&histogram, 99), 198);
	CHECK_EQ(histogram_percentile(&histogram, 100), 199);
	histogram_clear(&histogram);
}

TEST(small_values_are_exact_and_large_ones_lose_under_a_thousandth)
{
	CHECK_EQ(kept_as(65535), 65535);
	for (unsigned int shift = 0; shift < 48; shift++) {
		uint64_t value = UINT64_MAX >> shift;

		CHECK(kept_as(value) <= value && value - kept_as(value) < value / 1000);
		CHECK(kept_as(value / 2 + 1) == value / 2 + 1);
	}
}
