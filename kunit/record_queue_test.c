// SPDX-License-Identifier: GPL-2.0-only
/* The queue of records that wait for a commit. */

#include <kunit/test.h>
#include <linux/workqueue.h>

#include "store/record_queue.h"

#define WRITERS 4
#define RECORDS_EACH (3 * RF_MAX_COMMIT)

struct bench {
	struct rf_record_queue queue;
	struct rf_record taken[RF_MAX_COMMIT];
};

struct writer {
	struct work_struct work;
	struct rf_record_queue *queue;
	u32 number;
};

static int bench_init(struct kunit *test)
{
	struct bench *bench = kunit_kzalloc(test, sizeof(*bench), GFP_KERNEL);

	if (!bench)
		return -ENOMEM;
	test->priv = bench;
	/* Each test takes the counts past the end of their range. */
	bench->queue.taken = U32_MAX - 1;
	atomic_set(&bench->queue.added, bench->queue.taken);
	return rf_record_queue_init(&bench->queue);
}

static void bench_exit(struct kunit *test)
{
	struct bench *bench = test->priv;

	if (bench)
		rf_record_queue_exit(&bench->queue);
}

static u32 add(struct rf_record_queue *queue, enum rf_record_type type, u32 slot, u64 block)
{
	struct rf_record record = { rf_to_block(block), rf_to_slot(slot), type, 1 };

	return rf_record_queue_add(queue, &record);
}

static void a_full_queue_refuses_a_record_until_it_is_read(struct kunit *test)
{
	struct bench *bench = test->priv;

	for (u32 i = 0; i < RF_MAX_COMMIT; i++)
		KUNIT_ASSERT_EQ(test, add(&bench->queue, RF_RECORD_DIRTY, i, i), i + 1);
	KUNIT_EXPECT_EQ(test, add(&bench->queue, RF_RECORD_DIRTY, 0, 0), 0);
	KUNIT_EXPECT_EQ(test, rf_record_queue_take(&bench->queue, bench->taken, 0), RF_MAX_COMMIT);
	KUNIT_EXPECT_EQ(test, add(&bench->queue, RF_RECORD_DIRTY, 0, 0), 1);
}

static void neighbours_are_joined_within_a_line(struct kunit *test)
{
	struct bench *bench = test->priv;

	for (u32 i = 1; i < 6; i++)
		add(&bench->queue, RF_RECORD_DIRTY, i, 40 + i);
	KUNIT_ASSERT_EQ(test, rf_record_queue_take(&bench->queue, bench->taken, 2), 2);
	KUNIT_EXPECT_EQ(test, bench->taken[0].length, 3);
	KUNIT_EXPECT_EQ(test, rf_block_nr(bench->taken[1].block), 44);
	KUNIT_EXPECT_EQ(test, bench->taken[1].length, 2);
}

static void clean_records_can_be_cancelled(struct kunit *test)
{
	struct bench *bench = test->priv;

	add(&bench->queue, RF_RECORD_CLEAN, 1, 10);
	add(&bench->queue, RF_RECORD_DIRTY, 2, 20);
	rf_record_queue_drop_clean(&bench->queue);
	add(&bench->queue, RF_RECORD_CLEAN, 3, 30);
	KUNIT_ASSERT_EQ(test, rf_record_queue_take(&bench->queue, bench->taken, 0), 2);
	KUNIT_EXPECT_EQ(test, rf_block_nr(bench->taken[0].block), 20);
	KUNIT_EXPECT_EQ(test, rf_block_nr(bench->taken[1].block), 30);
}

static void write_records(struct work_struct *work)
{
	struct writer *writer = container_of(work, struct writer, work);

	for (u32 i = 0; i < RECORDS_EACH; cond_resched())
		i += !!add(writer->queue, RF_RECORD_DIRTY, writer->number, i);
}

static bool any_at_work(struct writer *writers)
{
	bool busy = false;

	for (u32 i = 0; i < WRITERS; i++)
		busy |= !!work_busy(&writers[i].work);
	return busy;
}

static void each_of_several_writers_keeps_its_order_and_loses_nothing(struct kunit *test)
{
	struct writer *writers = kunit_kcalloc(test, WRITERS, sizeof(*writers), GFP_KERNEL);
	u32 expected[WRITERS] = {}, wrong = 0;
	struct bench *bench = test->priv;
	bool busy = true;

	KUNIT_ASSERT_NOT_NULL(test, writers);
	for (u32 i = 0; i < WRITERS; i++) {
		writers[i] = (struct writer){ .queue = &bench->queue, .number = i };
		INIT_WORK(&writers[i].work, write_records);
		queue_work(system_unbound_wq, &writers[i].work);
	}
	for (; busy; cond_resched()) {
		u32 count;

		busy = any_at_work(writers);
		count = rf_record_queue_take(&bench->queue, bench->taken, 0);
		for (struct rf_record *r = bench->taken; r < bench->taken + count; r++)
			wrong += rf_block_nr(r->block) != expected[rf_slot_nr(r->slot) % WRITERS]++;
	}
	KUNIT_EXPECT_EQ(test, wrong, 0);
	for (u32 i = 0; i < WRITERS; i++)
		KUNIT_EXPECT_EQ(test, expected[i], RECORDS_EACH);
}

static struct kunit_case record_queue_cases[] = {
	KUNIT_CASE(a_full_queue_refuses_a_record_until_it_is_read),
	KUNIT_CASE(neighbours_are_joined_within_a_line),
	KUNIT_CASE(clean_records_can_be_cancelled),
	KUNIT_CASE(each_of_several_writers_keeps_its_order_and_loses_nothing),
	{ }
};

static struct kunit_suite record_queue_suite = {
	.name = "rf-record-queue",
	.init = bench_init,
	.exit = bench_exit,
	.test_cases = record_queue_cases,
};

kunit_test_suite(record_queue_suite);
