// SPDX-License-Identifier: GPL-2.0-only
/* What the core decides only in the module, where requests and background work overlap. */

#include "core/cleaning.h"
#include "core/fetch_queue.h"
#include "tap.h"

#define CAPACITY 1024
#define IDLE_NS 1000000000

static struct rf_core core;

/* A plan of one block. */
struct one {
	struct rf_plan plan;
	struct rf_cell cell;
};

static void ignore_wake(struct rf_core *woken, enum rf_job job)
{
}

static void start(bool in_memory)
{
	static const struct rf_core_ops ops = { .wake = ignore_wake };
	const struct rf_planner_config planner = { .capacity = CAPACITY, .block_size = 4096 };
	struct rf_config config;
	struct rf_tuning tuning;

	rf_core_exit(&core);
	core = (struct rf_core){ .nr_blocks = 1 << 20, .nr_whole_blocks = 1 << 20 };
	core.in_memory = in_memory;
	rf_config_init(&config);
	rf_config_set_experts(&config, "lru");
	config.capacity = CAPACITY;
	rf_tuning_init(&tuning);
	tuning.rollover = RF_ROLLOVER_BACKGROUND;
	CHECK(!rf_core_init(&core, &ops, &config, &planner, 8));
	rf_core_fix_cost(&core, &(struct rf_cost){ .seek_ns = 8000000, .block_ns = 27000 });
	rf_core_tune(&core, &tuning, &(struct rf_planner_tuning){ .read_around = RF_AROUND_AUTO });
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

static void miss_and_forget(u64 block)
{
	struct rf_advice advice;
	struct one one;

	rf_plan_read(plan_of(&one, block, 0), 0, &advice);
	rf_cells_put(&one.plan);
	rf_residents_drop_clean(&core, block, block + 1);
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

TEST(a_successor_does_not_overtake_the_miss_that_names_it)
{
	static struct rf_fetch_queue queue = { .core = &core };
	struct rf_fetch fetch;
	int steps = 0;

	start(false);
	for (int i = 0; i < 5; i++)
		miss_and_forget(i % 2 ? 9600 : 1600);

	/* The origin is still idle, as the caller's read has not been sent. */
	while (!rf_fetch_queue_step(&queue, 0, IDLE_NS, &fetch) && ++steps < 10)
		CHECK_EQ(fetch.range.count, 0);
	CHECK_EQ(rf_fetch_queue_step(&queue, 0, IDLE_NS, &fetch), 0);
	CHECK_EQ(fetch.source, RF_SOURCE_SUCCESSOR);
	CHECK_EQ(rf_range_start(fetch.range), 9600);
}
