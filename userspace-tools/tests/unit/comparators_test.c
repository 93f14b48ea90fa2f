// SPDX-License-Identifier: GPL-2.0-only
/* The simulator's offline comparators and its bookkeeping, against naive versions. */
#include <linux/kernel.h>
#include <stdlib.h>

#include "base/random.h"
#include "sim/comparators.h"
#include "tap.h"

#define MAX_LENGTH 400
#define MAX_PANEL 32

struct history {
	unsigned int length, experts;
	uint32_t missed[MAX_LENGTH];
};

static struct rf_random dice = { 1 };

static unsigned int below(unsigned int bound)
{
	return rf_random_below(&dice, bound);
}

/* Some accesses repeat the one before, as in real traces. */
static struct history random_history(unsigned int length, unsigned int experts)
{
	struct history history = { length, experts, { } };

	for (unsigned int t = 0; t < length; t++)
		history.missed[t] = t && !below(4) ? history.missed[t - 1] :
						     rf_random_next(&dice) >> (64 - experts);
	return history;
}

static uint64_t *best_shifting(const struct history *history, unsigned int segments)
{
	struct shifting *shifting = shifting_create(history->experts, segments);

	for (unsigned int t = 0; t < history->length; t++)
		shifting_add(shifting, history->missed[t]);
	return shifting_finish(shifting);
}

/* Tries every way to give each access an expert. @fewest is by the number of cuts. */
static void brute_force(const struct history *history, uint64_t *fewest)
{
	unsigned int ways = 1;

	for (unsigned int t = 0; t < history->length; t++) {
		ways *= history->experts;
		fewest[t] = UINT64_MAX;
	}
	for (unsigned int way = 0; way < ways; way++) {
		unsigned int rest = way, cuts = 0, last = way % history->experts;
		uint64_t misses = 0;

		for (unsigned int t = 0; t < history->length; t++, rest /= history->experts) {
			cuts += rest % history->experts != last;
			last = rest % history->experts;
			misses += history->missed[t] >> last & 1;
		}
		for (; cuts < history->length; cuts++)
			fewest[cuts] = min(fewest[cuts], misses);
	}
}

TEST(best_shifting_agrees_with_brute_force)
{
	for (int round = 0; round < 1000; round++) {
		unsigned int experts = 1 + below(4);
		struct history history = random_history(1 + below(15 - 2 * experts), experts);
		uint64_t *curve = best_shifting(&history, history.length), expected[MAX_LENGTH];

		brute_force(&history, expected);
		for (unsigned int k = 0; k < history.length; k++)
			CHECK_EQ(curve[k], expected[k]);
		free(curve);
	}
}

static uint64_t least_of(const uint64_t *values, unsigned int count)
{
	uint64_t least = UINT64_MAX;

	while (count--)
		least = min(least, values[count]);
	return least;
}

TEST(best_shifting_of_a_large_panel_agrees_with_trying_every_cut)
{
	enum { SEGMENTS = 37 };

	for (unsigned int experts = 2; experts <= MAX_PANEL; experts++) {
		struct history history = random_history(MAX_LENGTH, experts);
		uint64_t *curve = best_shifting(&history, SEGMENTS), cost[SEGMENTS][MAX_PANEL] = { };

		for (unsigned int t = 0; t < history.length; t++) {
			for (unsigned int k = SEGMENTS; k--;) {
				uint64_t by_cut = k ? least_of(cost[k - 1], experts) : UINT64_MAX;

				for (unsigned int i = 0; i < experts; i++)
					cost[k][i] = min(cost[k][i], by_cut) +
						     (history.missed[t] >> i & 1);
			}
		}
		for (unsigned int k = 0; k < SEGMENTS; k++)
			CHECK_EQ(curve[k], least_of(cost[k], experts));
		free(curve);
	}
}

static struct workload workload_of(const struct trace_request *requests, size_t count, bool objects,
				   uint64_t warmup)
{
	struct workload workload = { .warmup = warmup };

	spool_init(&workload.spool, objects);
	for (size_t i = 0; i < count; i++)
		spool_add(&workload.spool, &requests[i]);
	spool_seal(&workload.spool);
	workload_survey(&workload);
	return workload;
}

static size_t next_use(const struct trace_request *requests, size_t now, uint64_t block)
{
	while (now < MAX_LENGTH && requests[now].first != block)
		now++;
	return now;
}

static uint64_t naive_belady(const struct trace_request *requests, size_t room, size_t warmup)
{
	uint64_t cached[MAX_LENGTH], misses = 0;
	size_t count = 0;

	for (size_t now = 0; now < MAX_LENGTH; now++) {
		size_t victim = 0;
		bool hit = false;

		for (size_t i = 0; i < count; i++) {
			hit |= cached[i] == requests[now].first;
			if (next_use(requests, now, cached[i]) > next_use(requests, now, cached[victim]))
				victim = i;
		}
		if (hit)
			continue;
		misses += now >= warmup;
		cached[count < room ? count++ : victim] = requests[now].first;
	}
	return misses;
}

TEST(the_optimum_agrees_with_searching_ahead)
{
	for (int round = 0; round < 200; round++) {
		unsigned int blocks = 1 + below(60), room = 1 + below(20), warmup = below(2) * below(99);
		struct trace_request requests[MAX_LENGTH];
		struct workload workload;
		uint32_t *next_uses;

		for (size_t i = 0; i < MAX_LENGTH; i++)
			requests[i] = (struct trace_request){ .first = below(blocks), .blocks = 1 };
		workload = workload_of(requests, MAX_LENGTH, false, warmup);
		next_uses = optimal_next_uses(&workload);
		CHECK_EQ(optimal_misses(&workload, next_uses, room),
			 naive_belady(requests, room, warmup));
		free(next_uses);
		workload_free(&workload);
	}
}

TEST(overlapping_requests_count_each_block_once)
{
	static bool seen[40000];
	struct trace_request requests[MAX_LENGTH];
	struct workload workload;
	uint64_t distinct = 0;

	for (size_t i = 0; i < MAX_LENGTH; i++) {
		requests[i] = (struct trace_request){ .first = below(39000), .blocks = 1 + below(200) };
		for (uint32_t j = 0; j < requests[i].blocks; j++) {
			distinct += !seen[requests[i].first + j];
			seen[requests[i].first + j] = true;
		}
	}
	workload = workload_of(requests, MAX_LENGTH, false, 0);
	CHECK_EQ(workload.distinct.count, distinct);
	workload_free(&workload);
}

TEST(the_bound_on_objects_is_safe_and_close)
{
	struct trace_request requests[MAX_LENGTH];
	struct workload workload;
	uint64_t bytes = 0, size = 1;

	for (size_t i = 0; i < MAX_LENGTH; i++, size += below(size / 16 + 2))
		requests[i] = (struct trace_request){ .first = i, .bytes = size, .blocks = 1 };
	workload = workload_of(requests, MAX_LENGTH, true, 0);
	for (uint64_t fit = 1; fit <= MAX_LENGTH; fit++) {
		bytes += requests[fit - 1].bytes;
		CHECK(workload_most_objects(&workload, bytes) >= fit);
		CHECK(workload_most_objects(&workload, bytes) <= fit + fit / 4);
	}
	workload_free(&workload);
}

static struct trace_request any_object(struct rf_random *random)
{
	uint64_t bits = rf_random_next(random);

	return (struct trace_request){
		.first = rf_random_next(random) >> (16 + bits % 48),
		.bytes = (bits >> (24 + bits % 40)) + 1,
		.blocks = 1,
		.write = bits & 64,
	};
}

TEST(a_spool_that_spills_to_a_file_gives_back_every_request)
{
	struct rf_random writing = { 7 }, reading = { 7 };
	struct trace_request request, expected;
	struct spool_reader reader;
	struct spool spool;

	spool_init(&spool, true);
	for (int i = 0; i < 200000; i++) {
		request = any_object(&writing);
		spool_add(&spool, &request);
	}
	spool_seal(&spool);
	CHECK(spool.file >= 0);
	spool_read(&reader, &spool);
	while (spool_next(&reader, &request)) {
		expected = any_object(&reading);
		CHECK_EQ(request.first, expected.first);
		CHECK_EQ(request.bytes, expected.bytes);
		CHECK_EQ(request.write, expected.write);
	}
	CHECK_EQ(reader.position, 200000);
	spool_free(&spool);
}
