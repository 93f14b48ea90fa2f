// SPDX-License-Identifier: GPL-2.0-only
/* The generated workloads, against the distributions that they are named for. */
#include "gen/workload.h"
#include "tap.h"

#define DRAWS 100000
#define RANKS 50

static const struct workload_settings base = {
	.requests = DRAWS, .items = 1000, .request_blocks = 1, .phases = 3, .seed = 1,
	.skew = 0.9, .min_size = 1000, .max_size = 1 << 30, .tail = 1.5,
};

static struct trace_request requests[DRAWS];

static void generate(struct workload_settings settings, enum workload_kind kind)
{
	struct workload workload;

	settings.kind = kind;
	workload_init(&workload, &settings);
	for (size_t i = 0; i < DRAWS; i++)
		CHECK(workload_next(&workload, &requests[i]));
}

static size_t count_distinct(size_t from, size_t to)
{
	static bool seen[2 * DRAWS];
	size_t count = 0;

	memset(seen, 0, sizeof(seen));
	for (size_t i = from; i < to; i++) {
		count += !seen[requests[i].first];
		seen[requests[i].first] = true;
	}
	return count;
}

static double zipf_chi_square(double skew)
{
	double seen[RANKS] = { }, total = 0, sum = 0;
	struct rf_random random = { 1 };
	struct zipf zipf;

	zipf_init(&zipf, RANKS, skew);
	for (int i = 0; i < DRAWS; i++)
		seen[zipf_draw(&zipf, &random)]++;
	for (int k = 0; k < RANKS; k++)
		total += pow(k + 1, -skew);
	for (int k = 0; k < RANKS; k++) {
		double expected = DRAWS * pow(k + 1, -skew) / total;

		sum += pow(seen[k] - expected, 2) / expected;
	}
	return sum;
}

/* With 49 degrees of freedom, chance exceeds 86 once in a thousand times. */
TEST(ranks_follow_zipfs_law_at_any_skew)
{
	static const double skews[] = { 0, 0.6, 1, 1.000001, 2 };

	for (size_t i = 0; i < sizeof(skews) / sizeof(*skews); i++)
		CHECK_MSG(zipf_chi_square(skews[i]) < 86, "skew %g", skews[i]);
}

TEST(scattering_the_ranks_loses_no_item)
{
	struct workload_settings settings = base;

	settings.skew = 0;
	generate(settings, WORKLOAD_ZIPF);
	CHECK_EQ(count_distinct(0, DRAWS), settings.items);
}

TEST(writes_take_their_share_and_move_no_request)
{
	struct workload_settings settings = base;
	uint64_t last;
	double writes = 0;

	generate(settings, WORKLOAD_ZIPF);
	last = requests[DRAWS - 1].first;
	settings.writes = 0.3;
	generate(settings, WORKLOAD_ZIPF);
	for (size_t i = 0; i < DRAWS; i++)
		writes += requests[i].write;
	CHECK_NEAR(writes / DRAWS, 0.3, 0.01);
	CHECK_EQ(requests[DRAWS - 1].first, last);
}

TEST(an_object_keeps_its_size_and_sizes_have_a_pareto_tail)
{
	static uint64_t size[20000];
	struct workload_settings settings = base;
	double objects = 0, large = 0;

	settings.items = sizeof(size) / sizeof(*size);
	generate(settings, WORKLOAD_PROXY);
	for (size_t i = 0; i < DRAWS; i++) {
		uint64_t *known = &size[requests[i].first];

		if (!*known) {
			*known = requests[i].bytes;
			objects++;
			large += *known >= 4 * settings.min_size;
		}
		CHECK_EQ(requests[i].bytes, *known);
		CHECK(*known >= settings.min_size);
	}
	CHECK_NEAR(large / objects, pow(4, -settings.tail), 0.01);
}

TEST(phases_scan_then_drift_then_loop)
{
	size_t length = DRAWS / 3 + 1;

	generate(base, WORKLOAD_PHASES);
	CHECK_NEAR(count_distinct(0, length), 1000 + 0.3 * length, 300);
	CHECK_NEAR(count_distinct(length, 2 * length), length / 4.0, 300);
	CHECK_EQ(count_distinct(2 * length, DRAWS), 500);
}
