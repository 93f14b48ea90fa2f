// SPDX-License-Identifier: GPL-2.0-only
/* The costs of the three disks, worked out from their definitions. */
#include "disks/model.h"
#include "tests/unit/tap.h"

#define TURN 8340ULL
#define SECOND 1000000

static struct disk_model disk;

/* What a request costs if it arrives @idle microseconds after the last one ended. */
static u64 cost(u64 idle, char op, u64 first, u32 blocks)
{
	u64 now = disk.free_at + idle;

	return disk_model_serve(&disk, now, op == 'W', first, blocks) - now;
}

TEST(the_flat_disk_seeks_unless_a_request_continues_the_last)
{
	disk_model_init(&disk, DISK_FLAT);
	CHECK_EQ(cost(0, 'R', 0, 2), 8054);
	CHECK_EQ(cost(SECOND, 'W', 2, 1), 27);
	CHECK_EQ(cost(0, 'R', 2, 1), 8027);
}

TEST(the_network_disk_charges_alike_everywhere)
{
	disk_model_init(&disk, DISK_NETWORK);
	CHECK_EQ(cost(0, 'R', 0, 2), 1066);
	CHECK_EQ(cost(0, 'R', 2, 2), 1066);
	CHECK_EQ(cost(0, 'W', 1ULL << 40, 10), 1330);
}

TEST(a_request_waits_for_those_before_it_and_idle_time_is_not_busy)
{
	disk_model_init(&disk, DISK_NETWORK);
	CHECK_EQ(disk_model_serve(&disk, 500, false, 0, 1), 1533);
	CHECK_EQ(disk_model_serve(&disk, 600, false, 9, 1), 2566);
	CHECK_EQ(disk_model_serve(&disk, 9000, true, 9, 1), 10033);
	CHECK_EQ(disk.busy_us, 3099);
}

TEST(the_hdd_waits_for_a_block_to_come_round)
{
	disk_model_init(&disk, DISK_HDD);
	CHECK_EQ(cost(0, 'R', 100, 1), 101 * 20LL);
	/* Block 5 passes the head while the command is taken in. */
	disk_model_init(&disk, DISK_HDD);
	CHECK_EQ(cost(0, 'R', 5, 1), TURN + 6 * 20ULL);
}

TEST(a_far_seek_takes_more_turns_than_a_near_one)
{
	disk_model_init(&disk, DISK_HDD);
	CHECK_EQ(cost(0, 'R', 417 + 100, 1), 101 * 20LL);
	disk_model_init(&disk, DISK_HDD);
	CHECK_EQ(cost(0, 'R', 417 * 1000000 + 100, 1), TURN + 101 * 20ULL);
	disk_model_init(&disk, DISK_HDD);
	CHECK_EQ(cost(0, 'R', (417ULL << 38) + 100, 1), 2 * TURN + 101 * 20ULL);
}

TEST(an_idle_hdd_reads_one_segment_ahead)
{
	disk_model_init(&disk, DISK_HDD);
	cost(0, 'R', 1000, 1);
	CHECK_EQ(cost(SECOND, 'R', 1380, 4), 200 + 4 * 7);
	CHECK(cost(SECOND, 'R', 1384, 4) > 200 + 4 * 20);
}

TEST(a_stream_pays_for_positioning_once)
{
	disk_model_init(&disk, DISK_HDD);
	cost(0, 'R', 1000, 8);
	for (u64 block = 1008; block < 3000; block += 8)
		CHECK(cost(0, 'R', block, 8) <= 200 + 8 * 20);
	cost(0, 'W', 5000, 8);
	CHECK_EQ(cost(SECOND, 'W', 5008, 8), 200 + 8 * 20);
}

TEST(a_write_outdates_the_segment_that_it_touches_and_no_other)
{
	disk_model_init(&disk, DISK_HDD);
	cost(0, 'R', 1000, 8);
	cost(0, 'R', 9000, 8);
	cost(0, 'W', 1007, 1);
	CHECK_EQ(cost(0, 'R', 9000, 1), 207);
	CHECK(cost(0, 'R', 1000, 1) >= 220);
}

TEST(the_buffer_reuses_its_least_recently_used_segment)
{
	disk_model_init(&disk, DISK_HDD);
	for (u64 i = 0; i < DISK_SEGMENTS; i++)
		cost(0, 'R', i * 1000, 1);
	CHECK_EQ(cost(0, 'R', 0, 1), 207);
	cost(0, 'R', 99000, 1);
	CHECK_EQ(cost(0, 'R', 0, 1), 207);
	CHECK_EQ(cost(0, 'R', 2000, 1), 207);
	CHECK(cost(0, 'R', 1000, 1) >= 220);
}
