// SPDX-License-Identifier: GPL-2.0-only
/* The origin meter, over simulated disks of several kinds. */

#include <linux/kernel.h>

#include "base/random.h"
#include "engine/fetch/cost.h"
#include "tap.h"

#define US 1000ULL
#define MS 1000000ULL
#define BLOCK 4096
#define MAX_DEPTH 32

struct disk {
	u64 read_ns;
	u64 seek_ns; /* on average; each takes from half of that to one and a half */
	u64 block_ns;
	u32 stall_percent; /* of reads whose completion is noticed 10 ms late */
};

static const struct disk hard_disk = { .read_ns = 100 * US, .seek_ns = 8 * MS, .block_ns = 27 * US };
static const struct disk flash = { .read_ns = 90 * US, .block_ns = 8 * US };
static const struct disk slow_stick = { .read_ns = 300 * US, .block_ns = 400 * US };
static const struct disk fixed_delay = { .read_ns = 5 * MS };

struct load {
	u32 blocks;
	u32 other_blocks; /* every second read's length, if not 0 */
	u32 depth;	  /* reads in flight besides the one being served */
	bool sequential;
};

static struct rf_meter meter;
static struct rf_random chance;
static u64 now;

static struct rf_cost keep_reading(struct disk disk, struct load load, unsigned int reads)
{
	u64 started[MAX_DEPTH], block = 0;

	for (unsigned int i = 0; i <= load.depth; i++)
		started[i] = now;
	for (unsigned int i = 0; i < reads; i++) {
		u32 blocks = i % 2 && load.other_blocks ? load.other_blocks : load.blocks;
		u64 *start = &started[i % (load.depth + 1)];

		now += disk.read_ns + blocks * disk.block_ns;
		if (!load.sequential) {
			block = rf_random_below(&chance, 1 << 28);
			now += disk.seek_ns / 2 + rf_random_below(&chance, disk.seek_ns);
		}
		if (rf_random_below(&chance, 100) < disk.stall_percent)
			now += 10 * MS;
		rf_meter_read(&meter, block * BLOCK, blocks * BLOCK, *start, now);
		*start = now;
		block += blocks;
	}
	return meter.cost;
}

static struct rf_cost measure(struct disk disk, struct load load)
{
	rf_meter_init(&meter, BLOCK);
	chance.state = 1;
	return keep_reading(disk, load, 200);
}

TEST(a_hard_disk_shows_its_seeks_with_one_size_of_read)
{
	CHECK_NEAR(measure(hard_disk, (struct load){ .blocks = 1 }).seek_ns, 7 * MS, 2 * MS);
}

TEST(two_sizes_show_the_cost_of_a_block)
{
	struct disk disk = hard_disk;

	disk.block_ns = 80 * US;
	CHECK_NEAR(measure(disk, (struct load){ .blocks = 1, .other_blocks = 256 }).block_ns,
		   80 * US, 10 * US);
}

TEST(time_in_a_queue_is_not_a_seek)
{
	struct load deep = { .blocks = 1, .depth = MAX_DEPTH - 1 };

	CHECK_EQ(measure(flash, deep).seek_ns, 0);
	CHECK_NEAR(measure(hard_disk, deep).seek_ns, 7 * MS, 2 * MS);
}

TEST(waiting_behind_a_write_is_not_a_seek)
{
	rf_meter_init(&meter, BLOCK);
	for (u64 i = 1; i <= 100; i++) {
		rf_meter_other(&meter, i * 10 * MS + 5 * MS);
		rf_meter_read(&meter, i << 30, BLOCK, i * 10 * MS, i * 10 * MS + 5 * MS + 90 * US);
	}
	CHECK_EQ(meter.cost.seek_ns, 0);
}

TEST(stalls_of_a_busy_machine_are_not_seeks)
{
	struct disk disk = flash;

	disk.stall_percent = 30;
	measure(disk, (struct load){ .blocks = 1 });
	for (int i = 0; i < 100; i++)
		CHECK_EQ(keep_reading(disk, (struct load){ .blocks = 1 }, 8).seek_ns, 0);
}

TEST(a_slow_transfer_is_not_a_seek)
{
	CHECK_EQ(measure(slow_stick, (struct load){ .blocks = 256 }).seek_ns, 0);
	CHECK_EQ(measure(slow_stick, (struct load){ .blocks = 8, .other_blocks = 64 }).seek_ns, 0);
}

TEST(a_fixed_delay_counts_as_a_seek_that_no_read_escapes)
{
	struct rf_cost cost = measure(fixed_delay, (struct load){ .blocks = 1, .sequential = true });

	CHECK_NEAR(cost.seek_ns, 5 * MS, 100 * US);
	CHECK_EQ(cost.next_ns, cost.seek_ns);
}

TEST(blocks_are_never_free)
{
	CHECK(measure(fixed_delay, (struct load){ .blocks = 1, .other_blocks = 256 }).block_ns >=
	      10 * US);
}

TEST(hits_in_the_disks_own_buffer_do_not_hide_its_seeks)
{
	measure(hard_disk, (struct load){ .blocks = 1 });
	for (u64 i = 0; i < 4000; i++) {
		u64 start = now;

		/* Four files are read in turn, and only every 128th read of each has to seek. */
		now += i / 4 % 128 ? 200 * US : 8 * MS;
		rf_meter_read(&meter, (i % 4 << 30) + i / 4 * 4 * BLOCK, BLOCK, start, now);
		CHECK(meter.cost.seek_ns);
	}
}

TEST(the_estimate_follows_a_change_of_origin)
{
	CHECK(measure(hard_disk, (struct load){ .blocks = 1 }).seek_ns);
	CHECK_EQ(keep_reading(flash, (struct load){ .blocks = 16 }, 32).seek_ns, 0);
	CHECK(keep_reading(hard_disk, (struct load){ .blocks = 1 }, 5000).seek_ns);
}

TEST(a_disk_s_buffer_does_not_keep_a_lost_seek_from_showing_again)
{
	measure(hard_disk, (struct load){ .blocks = 1 });
	CHECK_EQ(keep_reading(flash, (struct load){ .blocks = 1 }, 64).seek_ns, 0);

	/* Each read that seeks is followed by three that the buffer serves, in two places by turns. */
	for (u64 i = 0; i < 256; i++) {
		u64 start = now, place = i / 4 + 2 - i % 2;

		now += i % 4 ? 100 * US : 8 * MS;
		rf_meter_read(&meter, (place << 30) + i % 4 * BLOCK, BLOCK, start, now);
	}
	CHECK_NEAR(meter.cost.seek_ns, 8 * MS, MS);
}
