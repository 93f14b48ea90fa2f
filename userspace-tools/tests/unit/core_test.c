// SPDX-License-Identifier: GPL-2.0-only
/* What the core decides only in the module, where requests and background work overlap. */

#include <linux/time64.h>

#include "core/cleaning.h"
#include "core/fetch_queue.h"
#include "tap.h"

#define CAPACITY 1024
#define IDLE_NS 1000000000
#define SEEK_NS 8000000
#define BLOCK_NS 27000
#define DAY_S 86400
#define REGION_BLOCKS (RF_MIN_REGION_BYTES / 4096)

static struct rf_core core;
static struct rf_fetch_queue queue;

/* A plan of one block. */
struct one {
	struct rf_plan plan;
	struct rf_cell cell;
};

/* The plan of a prefetch. */
struct piece {
	struct rf_plan plan;
	struct rf_cell cells[REGION_BLOCKS];
};

static void ignore_wake(struct rf_core *woken, enum rf_job job)
{
}

static void start(bool in_memory)
{
	static const struct rf_core_ops ops = { .wake = ignore_wake };
	const struct rf_planner_config planner = { .capacity = CAPACITY, .block_size = 4096 };
	const struct rf_planner_tuning fetching = {
		.read_around = RF_AROUND_AUTO,
		.prefetch = RF_MIN_REGION_BYTES,
	};
	struct rf_config config;
	struct rf_tuning tuning;

	rf_core_exit(&core);
	core = (struct rf_core){ .nr_blocks = 1 << 20, .nr_whole_blocks = 1 << 20 };
	core.in_memory = in_memory;
	queue = (struct rf_fetch_queue){ .core = &core };
	rf_config_init(&config);
	rf_config_set_experts(&config, "lru");
	config.capacity = CAPACITY;
	rf_tuning_init(&tuning);
	tuning.rollover = RF_ROLLOVER_BACKGROUND;
	CHECK(!rf_core_init(&core, &ops, &config, &planner, 8));
	rf_core_fix_cost(&core, &(struct rf_cost){ .seek_ns = SEEK_NS, .block_ns = BLOCK_NS });
	rf_core_tune(&core, &tuning, &fetching);
}

static struct rf_plan *plan_of(struct one *one, u64 block, unsigned int access)
{
	*one = (struct one){};
	rf_plan_init(&one->plan, &core, &one->cell, rf_range_between(block, block + 1));
	rf_plan_describe(&one->plan, 1, access);
	return &one->plan;
}

/* Returns where the block went. */
static u32 write_block(u64 block, enum rf_mode mode)
{
	struct one one;
	struct rf_plan *plan = plan_of(&one, block, RF_ACCESS_WRITE);

	rf_plan_write(plan, rf_plan_whole(plan), mode);
	rf_cells_validate(plan, RF_CELL_FILL | RF_CELL_STORE);
	rf_cells_put(plan);
	return plan->all_flags & (RF_CELL_ORIGIN | RF_CELL_FILL | RF_CELL_STORE);
}

TEST(a_write_goes_through_while_dirtying_is_forbidden_unless_its_block_is_dirty)
{
	start(false);
	CHECK_EQ(write_block(1, RF_MODE_WRITEBACK), RF_CELL_STORE);
	rf_forbid_dirtying(&core);
	CHECK_EQ(write_block(2, RF_MODE_WRITEBACK), RF_CELL_ORIGIN | RF_CELL_FILL);
	CHECK_EQ(write_block(1, RF_MODE_PASSTHROUGH), RF_CELL_STORE);
	CHECK_EQ(rf_nr_dirty(&core), 1);
}

TEST(a_short_last_block_never_becomes_dirty)
{
	start(false);
	core.nr_whole_blocks--;
	CHECK_EQ(write_block(core.nr_whole_blocks, RF_MODE_WRITEBACK), RF_CELL_ORIGIN | RF_CELL_FILL);
	CHECK_EQ(rf_nr_dirty(&core), 0);
}

TEST(a_slot_in_memory_is_not_written_under_a_reader)
{
	struct rf_advice advice;
	struct one reader;

	start(true);
	write_block(1, RF_MODE_WRITETHROUGH);
	CHECK_EQ(write_block(1, RF_MODE_WRITETHROUGH), RF_CELL_ORIGIN | RF_CELL_FILL);
	rf_plan_read(plan_of(&reader, 1, 0), 0, &advice);
	CHECK_EQ(write_block(1, RF_MODE_WRITETHROUGH), RF_CELL_ORIGIN);
}

TEST(a_block_that_is_written_while_it_is_cleaned_stays_dirty)
{
	struct one first, second;

	start(false);
	write_block(1, RF_MODE_WRITEBACK);
	write_block(2, RF_MODE_WRITEBACK);
	rf_plan_clean(plan_of(&first, 1, 0));
	rf_plan_clean(plan_of(&second, 2, 0));
	write_block(2, RF_MODE_WRITEBACK);
	rf_plan_cleaned(&first.plan);
	rf_plan_cleaned(&second.plan);
	CHECK_EQ(rf_residents_count_dirty(&core, 1, 2), 0);
	CHECK_EQ(rf_residents_count_dirty(&core, 2, 3), 1);
}

static void miss_and_forget(u64 block)
{
	struct rf_advice advice;
	struct one one;

	rf_plan_read(plan_of(&one, block, 0), 0, &advice);
	rf_cells_put(&one.plan);
	rf_residents_drop_clean(&core, block, block + 1);
}

/* Plans the queue's next piece on an idle origin. Returns 0, or else how long the queue waits. */
static u64 begin_piece(struct piece *piece, u64 now_ns)
{
	struct rf_fetch fetch = {};

	while (!fetch.range.count) {
		u64 wait = rf_fetch_queue_step(&queue, now_ns, IDLE_NS, &fetch);

		/* The caller that has just missed gets a head start. */
		if (wait > NSEC_PER_MSEC)
			return wait;
	}
	CHECK_EQ(fetch.source, RF_SOURCE_PREFETCH);
	*piece = (struct piece){};
	rf_plan_init(&piece->plan, &core, piece->cells, fetch.range);
	CHECK(rf_plan_prefetch(&piece->plan));
	rf_fetch_started(&queue);
	return 0;
}

/* Returns how many of its blocks were stored. */
static u32 end_piece(struct piece *piece, struct rf_piece_times times)
{
	u32 stored;

	rf_plan_install(&piece->plan);
	stored = rf_plan_count(&piece->plan, RF_CELL_FILL);
	rf_fetch_piece_ended(&queue, &piece->plan, times);
	rf_cells_validate(&piece->plan, RF_CELL_FILL);
	rf_cells_put(&piece->plan);
	rf_fetch_ended(&queue);
	return stored;
}

static const struct rf_piece_times at_once = { .took_ns = 1, .idle_ns = IDLE_NS };

/* Misses in so many new regions, and drops what that prefetches. Returns how many blocks that was. */
static u32 prefetch_regions(unsigned int count)
{
	static u64 region;
	struct piece piece;
	u32 stored = 0;

	while (count--) {
		miss_and_forget(++region * REGION_BLOCKS);
		while (!begin_piece(&piece, 0))
			stored += end_piece(&piece, at_once);
		rf_residents_drop_clean(&core, region * REGION_BLOCKS, (region + 1) * REGION_BLOCKS);
	}
	return stored;
}

TEST(a_prefetch_does_not_overtake_the_miss_that_queues_it)
{
	struct rf_fetch fetch;
	u64 wait;

	start(false);
	miss_and_forget(0);

	/* The origin is still idle, as the caller's read has not been sent. */
	wait = rf_fetch_queue_step(&queue, 0, IDLE_NS, &fetch);
	CHECK_EQ(fetch.range.count, 0);
	CHECK_EQ(rf_fetch_queue_step(&queue, wait, IDLE_NS, &fetch), 0);
	CHECK(fetch.range.count);
}

TEST(a_write_during_its_read_keeps_a_piece_out_but_a_write_beside_it_does_not)
{
	const u32 first = REGION_BLOCKS, count = REGION_BLOCKS / 2;
	const u32 written[] = { first - 1, first, first + count - 1, first + count };
	struct piece piece;

	for (int i = 0; i < 4; i++) {
		start(false);
		miss_and_forget(first);
		CHECK_EQ(begin_piece(&piece, 0), 0);
		CHECK_EQ(piece.plan.range.count, count);
		CHECK_EQ(write_block(written[i], RF_MODE_WRITEAROUND), RF_CELL_ORIGIN);
		CHECK_EQ(end_piece(&piece, at_once), written[i] - first < count ? 0 : count);
	}
}

TEST(a_block_that_was_dirty_when_its_piece_was_read_is_not_installed)
{
	struct piece piece;
	struct one dirty;

	start(false);
	write_block(5, RF_MODE_WRITEBACK);
	miss_and_forget(0);
	CHECK_EQ(begin_piece(&piece, 0), 0);

	/* The piece has the origin's old bytes, and now the store loses the new ones. */
	rf_plan_clean(plan_of(&dirty, 5, 0));
	rf_plan_cleaned(&dirty.plan);
	rf_cells_put(&dirty.plan);
	rf_residents_drop_clean(&core, 5, 6);
	CHECK_EQ(rf_counters_sum(core.counters, RF_CACHED_BLOCKS), 0);

	CHECK_EQ(end_piece(&piece, at_once), piece.plan.range.count - 1);
	CHECK(!(piece.cells[5].flags & RF_CELL_FILL));
}

TEST(the_allowance_is_one_cacheful_and_grows_back_in_ten_days)
{
	start(false);
	rf_core_tick(&core, 0, 0);
	CHECK_EQ(prefetch_regions(20), CAPACITY);

	/* Each tick alone is too short to earn a block. */
	for (u64 now_s = 0; now_s <= 5 * DAY_S; now_s += 10)
		rf_core_tick(&core, now_s, 0);
	CHECK_EQ(prefetch_regions(20), CAPACITY / 2);

	rf_core_tick(&core, 50ULL * DAY_S, 0);
	rf_core_tick(&core, 100ULL * DAY_S, 0);
	CHECK_EQ(prefetch_regions(20), CAPACITY);
}

TEST(a_restart_does_not_renew_the_allowance_for_the_blocks_that_were_kept)
{
	start(false);
	for (u64 block = 0; block < CAPACITY - REGION_BLOCKS; block++)
		write_block(block, RF_MODE_WRITETHROUGH);
	rf_core_note_restart(&core);
	rf_core_tick(&core, 100ULL * DAY_S, 0);
	rf_residents_drop_clean(&core, 0, CAPACITY);
	CHECK_EQ(prefetch_regions(20), REGION_BLOCKS);
}

/* How long the queue pauses after a piece that took @took_ns, and ended @idle_ns after a caller. */
static u64 pause_after(u64 took_ns, s64 idle_ns)
{
	struct rf_piece_times times = { .ended_ns = took_ns, .took_ns = took_ns, .idle_ns = idle_ns };
	struct piece piece;
	u64 wait;

	start(false);
	miss_and_forget(0);
	CHECK_EQ(begin_piece(&piece, 0), 0);
	end_piece(&piece, times);
	wait = begin_piece(&piece, took_ns);
	if (wait)
		CHECK_EQ(begin_piece(&piece, took_ns + wait), 0);
	end_piece(&piece, at_once);
	return wait;
}

TEST(a_slow_piece_makes_the_queue_back_off_unless_a_caller_delayed_it)
{
	const u64 usual_ns = SEEK_NS + REGION_BLOCKS / 2 * BLOCK_NS, slow_ns = 10 * usual_ns;

	CHECK_EQ(pause_after(usual_ns, IDLE_NS), 0);
	CHECK(pause_after(slow_ns, IDLE_NS) >= 10 * slow_ns);
	CHECK_EQ(pause_after(slow_ns, usual_ns), 0);
}

TEST(a_piece_that_fails_at_once_makes_the_queue_back_off)
{
	struct piece piece;

	start(false);
	miss_and_forget(0);
	CHECK_EQ(begin_piece(&piece, 0), 0);
	rf_fetch_piece_ended(&queue, &piece.plan, (struct rf_piece_times){ .took_ns = 1, .failed = true });
	rf_fetch_ended(&queue);
	CHECK(begin_piece(&piece, 0) > NSEC_PER_SEC);
}
