// SPDX-License-Identifier: GPL-2.0-only
/* The staging list and its parts. */

#include "core/staging.h"
#include "tap.h"

#define LONGEST 16384

static struct rf_staging staging;

static void start(u32 room)
{
	rf_staging_exit(&staging);
	memset(&staging, 0, sizeof(staging));
	CHECK(!rf_staging_init(&staging, room));
}

static void add_between(u64 start, u64 end)
{
	for (u64 nr = start; nr < end; nr++)
		rf_staging_add(&staging, rf_to_block(nr), RF_USED);
}

static u32 count_between(u64 start, u64 end)
{
	u32 count = 0;

	for (u64 nr = start; nr < end; nr++)
		count += !!rf_staging_find(&staging, rf_to_block(nr));
	return count;
}

TEST(no_two_blocks_share_an_entry_and_none_lies_beyond_the_room)
{
	static bool used[LONGEST + 1];
	const u32 room = 5003;

	start(room);
	CHECK(staging.nr_parts > 1);
	add_between(0, 3ULL * room);
	for (u64 nr = 0; nr < 3ULL * room; nr++) {
		u32 entry = rf_entry_nr(rf_staging_find(&staging, rf_to_block(nr)));

		CHECK(entry <= room && (!entry || !used[entry]));
		used[entry] = true;
	}
	CHECK(count_between(0, 3ULL * room) > room - RF_STAGING_PARTS);
}

TEST(a_stream_is_dealt_evenly_so_the_latest_half_is_all_there)
{
	start(LONGEST);
	CHECK_EQ(staging.nr_parts, RF_STAGING_PARTS);
	add_between(1000, 1000 + 4 * LONGEST);
	CHECK_EQ(count_between(1000 + 7 * LONGEST / 2, 1000 + 4 * LONGEST), LONGEST / 2);
}

TEST(dropping_a_range_from_every_part_leaves_the_rest)
{
	start(LONGEST);
	add_between(0, 4000);
	rf_staging_drop(&staging, 100, 3000);
	CHECK_EQ(count_between(100, 3000), 0);
	CHECK_EQ(count_between(0, 4000), 1100);
}
