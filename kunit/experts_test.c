// SPDX-License-Identifier: GPL-2.0-only
/*
 * A known answer for each expert, in a cache of three blocks. A letter is an
 * access to the block of that name; a capital is part of a request of four blocks.
 */

#include <linux/ctype.h>

#include "rig.h"

struct example {
	const char *expert;
	const char *behaviour;
	const char *accesses;
	const char *victims;
};

static const struct example examples[] = {
	{ "fifo", "ignores a hit", "abcade", "ab" },
	{ "lifo", "evicts the newest", "abcade", "cd" },
	{ "lru", "spares what was hit", "abcade", "bc" },
	{ "mru", "evicts what was hit", "abcade", "ad" },
	{ "lfu", "never ages a count", "aabcdef", "bcd" },
	{ "mfu", "evicts the most used, then the oldest", "abbcde", "ba" },
	{ "size", "evicts a long request first", "aBcde", "ba" },
	{ "gds", "gives up a small block in the end", "aBcDEFG", "bdea" },
	{ "gdsf", "lets hits outweigh size", "aBBBBBcdef", "acb" },
	{ "gdcost", "gives up what came in a long read", "aBcde", "ba" },
	{ "lfuda", "ages a count", "aabcdef", "bca" },
	{ "gdstar", "squares a count", "aabcdefghij", "bcdefga" },
	{ "tsp", "expects a growing gap to grow", "aabbbbcad", "a" },
	{ "tsp1", "expects the last gap again", "aabbbbcad", "c" },
	{ "lru2", "remembers the access of a ghost", "aabbcdce", "cda" },
	{ "arc", "grows T1 after a miss on its ghost", "aabcdbe", "bca" },
	{ "s3fifo", "keeps what was hit twice or came back", "aaabcdbef", "bcde" },
	{ "sieve", "does not move its hand back", "abcadef", "bcd" },
	{ "lirs", "trades its oldest LIR block for a ghost", "abcdce", "cda" },
	{ "tinylfu", "admits only the more frequent", "abccde", "ad" },
};

static void describe(const struct example *example, char *description)
{
	snprintf(description, KUNIT_PARAM_DESC_SIZE, "%s %s", example->expert, example->behaviour);
}

KUNIT_ARRAY_PARAM(example, examples, describe);

static void an_expert_evicts_as_defined(struct kunit *test)
{
	const struct example *example = test->param_value;
	struct rf_rig *rig = rf_rig_create(test, example->expert, 3, 1);
	unsigned int count = 0;
	char victims[16] = {};
	const char *letter;

	for (letter = example->accesses; *letter; letter++) {
		struct rf_outcome outcome;

		rf_shard_access(rf_rig_shard(rig, 0), rf_to_block(tolower(*letter)),
				isupper(*letter) ? 4 : 1, 0, &outcome);
		if (outcome.evictions)
			victims[count++] = rf_block_nr(outcome.victim);
	}
	KUNIT_EXPECT_STREQ(test, victims, example->victims);
}

static void rand_evicts_the_newest_one_time_in_three(struct kunit *test)
{
	struct rf_rig *rig = rf_rig_create(test, "rand", 3, 1);
	unsigned int newest = 0;
	u64 block;

	rf_rig_loop(rig, 0, 3, 1);
	for (block = 3; block < 903; block++)
		newest += rf_block_nr(rf_rig_access(rig, block, 0).victim) == block - 1;
	KUNIT_EXPECT_GT(test, newest, 250);
	KUNIT_EXPECT_LT(test, newest, 350);
}

static struct kunit_case experts_cases[] = {
	KUNIT_CASE_PARAM(an_expert_evicts_as_defined, example_gen_params),
	KUNIT_CASE(rand_evicts_the_newest_one_time_in_three),
	{}
};

static struct kunit_suite experts_suite = {
	.name = "rf-experts",
	.test_cases = experts_cases,
};

kunit_test_suite(experts_suite);
