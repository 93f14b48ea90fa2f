// SPDX-License-Identifier: GPL-2.0-only
/*
 * The device store's bios, queue and locks, on a disk in memory. The format
 * itself is tested natively, where power cuts are cheap.
 */

#include <kunit/test.h>
#include <linux/blkdev.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "store/device.h"

#define DISK_BYTES SZ_8M
#define SLOTS 1024

/* The origin is never written, so the one disk stands in for it too. */
struct bench {
	struct gendisk *disk;
	u8 *bytes;
	atomic_t writes;
	blk_opf_t last_write;
	bool failing;

	struct rf_store *store;
	struct rf_origin_info origin;
	struct rf_why why;
	u64 loaded[SLOTS]; /* each slot's dirty block, or 0 */
};

static void serve(struct bio *bio)
{
	struct bench *bench = bio->bi_bdev->bd_disk->private_data;
	struct bvec_iter iter;
	struct bio_vec piece;

	if (op_is_write(bio_op(bio))) {
		atomic_inc(&bench->writes);
		WRITE_ONCE(bench->last_write, bio->bi_opf);
	}
	if (READ_ONCE(bench->failing)) {
		bio_io_error(bio);
		return;
	}
	bio_for_each_segment(piece, bio, iter) {
		u8 *at = bench->bytes + (iter.bi_sector << SECTOR_SHIFT);

		if (op_is_write(bio_op(bio)))
			memcpy_from_bvec(at, &piece);
		else
			memcpy_to_bvec(&piece, at);
	}
	bio_endio(bio);
}

static const struct block_device_operations disk_operations = { .submit_bio = serve };

static bool adopt(void *context, const struct rf_record *mapping)
{
	struct bench *bench = context;

	bench->loaded[rf_slot_nr(mapping->slot)] = rf_block_nr(mapping->block);
	return true;
}

/* As after a crash: nothing is closed. Returns the number of dirty blocks. */
static u32 restart(struct kunit *test)
{
	struct bench *bench = test->priv;
	struct rf_restore *restore = kunit_kzalloc(test, sizeof(*restore), GFP_KERNEL);
	struct rf_store *store;
	int writes;
	u32 dirty;

	KUNIT_ASSERT_NOT_NULL(test, restore);
	rf_store_destroy(bench->store);
	bench->store = NULL;
	writes = atomic_read(&bench->writes);
	store = rf_store_create_device(bench->disk->part0, SZ_4K, &bench->why);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, store);
	bench->store = store;
	KUNIT_ASSERT_EQ(test, rf_store_probe(store, &bench->origin, &dirty, &bench->why), 0);
	KUNIT_ASSERT_EQ(test, atomic_read(&bench->writes), writes);
	KUNIT_ASSERT_EQ(test, store->nr_slots, SLOTS);

	memset(bench->loaded, 0, sizeof(bench->loaded));
	restore->adopt = adopt;
	restore->context = bench;
	KUNIT_ASSERT_EQ(test, rf_store_open(store, &bench->origin, restore, &bench->why), 0);
	return dirty;
}

static int bench_init(struct kunit *test)
{
	struct queue_limits limits = { .features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA };
	struct bench *bench = kunit_kzalloc(test, sizeof(*bench), GFP_KERNEL);
	struct gendisk *disk;

	KUNIT_ASSERT_NOT_NULL(test, bench);
	test->priv = bench;
	bench->bytes = vzalloc(DISK_BYTES);
	KUNIT_ASSERT_NOT_NULL(test, bench->bytes);
	disk = blk_alloc_disk(&limits, NUMA_NO_NODE);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, disk);
	strscpy(disk->disk_name, "refetch-test", sizeof(disk->disk_name));
	disk->flags = GENHD_FL_HIDDEN | GENHD_FL_NO_PART;
	disk->fops = &disk_operations;
	disk->private_data = bench;
	set_capacity(disk, DISK_BYTES >> SECTOR_SHIFT);
	if (add_disk(disk)) {
		put_disk(disk);
		return -ENODEV;
	}
	bench->disk = disk;
	bench->origin = (struct rf_origin_info) { disk->part0, 1ULL << 40, "home" };
	restart(test);
	return 0;
}

static void bench_exit(struct kunit *test)
{
	struct bench *bench = test->priv;

	if (!bench)
		return;
	rf_store_destroy(bench->store);
	if (bench->disk) {
		del_gendisk(bench->disk);
		put_disk(bench->disk);
	}
	vfree(bench->bytes);
}

static void set_dirty(struct kunit *test, u32 slot, u64 block)
{
	struct bench *bench = test->priv;

	KUNIT_ASSERT_TRUE(test, rf_store_set_dirty(bench->store, rf_to_slot(slot),
						   rf_to_block(block), RF_SUM_NONE));
}

static bool has_uncommitted_changes(const struct rf_store *store)
{
	struct rf_device_store *ds = rf_device_store(store);

	return atomic_read(&ds->queue.added) != ds->queue.taken || ds->batch_count;
}

static void commit(struct kunit *test)
{
	struct bench *bench = test->priv;

	KUNIT_ASSERT_EQ(test, rf_store_commit(bench->store), 0);
	KUNIT_ASSERT_FALSE(test, has_uncommitted_changes(bench->store));
}

static void committed_mappings_return_after_a_crash(struct kunit *test)
{
	struct bench *bench = test->priv;

	set_dirty(test, 5, 1ULL << 36);
	set_dirty(test, 6, 60);
	KUNIT_ASSERT_TRUE(test, rf_store_clear_dirty(bench->store, rf_to_slot(6)));
	KUNIT_EXPECT_TRUE(test, has_uncommitted_changes(bench->store));
	commit(test);
	KUNIT_EXPECT_EQ(test, restart(test), 1);
	KUNIT_EXPECT_EQ(test, bench->loaded[5], 1ULL << 36);
}

static void a_commit_is_one_bio_that_flushes_first(struct kunit *test)
{
	const blk_opf_t durable = REQ_PREFLUSH | REQ_FUA;
	struct bench *bench = test->priv;

	set_dirty(test, 0, 1);
	commit(test);
	atomic_set(&bench->writes, 0);
	for (u32 i = 1; i <= 32; i++)
		set_dirty(test, i * 31, i * 1000);
	commit(test);
	KUNIT_EXPECT_EQ(test, atomic_read(&bench->writes), 1);
	KUNIT_EXPECT_TRUE(test, (bench->last_write & durable) == durable);

	/* Slots that were dirty already have no changes, but may have new data. */
	commit(test);
	KUNIT_EXPECT_EQ(test, atomic_read(&bench->writes), 2);
	KUNIT_EXPECT_TRUE(test, bench->last_write & REQ_PREFLUSH);
}

static void a_device_that_failed_a_commit_gets_no_other(struct kunit *test)
{
	struct bench *bench = test->priv;

	set_dirty(test, 1, 10);
	commit(test);
	WRITE_ONCE(bench->failing, true);
	set_dirty(test, 2, 20);
	KUNIT_EXPECT_EQ(test, rf_store_commit(bench->store), -EIO);
	KUNIT_EXPECT_FALSE(test, rf_store_trusted(bench->store));
	WRITE_ONCE(bench->failing, false);
	KUNIT_EXPECT_EQ(test, rf_store_commit(bench->store), -EIO);
	KUNIT_EXPECT_EQ(test, rf_store_close(bench->store, false), -EIO);
	KUNIT_EXPECT_EQ(test, restart(test), 1);
}

static void changes_outlive_a_failure_if_the_device_is_trusted_again(struct kunit *test)
{
	struct bench *bench = test->priv;
	u32 accepted = 0;

	set_dirty(test, 1, 10);
	commit(test);
	WRITE_ONCE(bench->failing, true);
	set_dirty(test, 2, 20);
	KUNIT_EXPECT_EQ(test, rf_store_commit(bench->store), -EIO);
	KUNIT_EXPECT_TRUE(test, has_uncommitted_changes(bench->store));
	while (rf_store_set_dirty(bench->store, rf_to_slot(3), rf_to_block(100 + accepted), RF_SUM_NONE))
		KUNIT_ASSERT_LE(test, ++accepted, RF_MAX_COMMIT);
	KUNIT_EXPECT_EQ(test, rf_store_close(bench->store, false), -EIO);
	WRITE_ONCE(bench->failing, false);
	rf_store_set_trusted(bench->store, true);
	KUNIT_ASSERT_EQ(test, rf_store_open(bench->store, &bench->origin, NULL, &bench->why), 0);
	commit(test);
	KUNIT_EXPECT_EQ(test, restart(test), 3);
	KUNIT_EXPECT_EQ(test, bench->loaded[3], 100 + accepted - 1);
}

static void compaction_loses_nothing_to_commits_beside_it(struct kunit *test)
{
	const u32 changes = 16 * SLOTS;
	struct bench *bench = test->priv;

	for (u32 i = 0; i < changes; i++) {
		set_dirty(test, i % SLOTS, i + 1);
		if (i % 32 == 31)
			commit(test);
	}
	drain_workqueue(rf_device_store(bench->store)->workers);
	KUNIT_EXPECT_GT(test, rf_device_store(bench->store)->volume.super.generation, 4);
	KUNIT_EXPECT_EQ(test, restart(test), SLOTS);
	for (u32 i = 0; i < SLOTS; i++)
		KUNIT_ASSERT_EQ(test, bench->loaded[i], changes - SLOTS + i + 1);
}

static void a_closed_store_commits_nothing_until_it_is_reopened(struct kunit *test)
{
	struct bench *bench = test->priv;

	set_dirty(test, 1, 10);
	KUNIT_ASSERT_EQ(test, rf_store_close(bench->store, false), 0);
	KUNIT_EXPECT_EQ(test, rf_store_commit(bench->store), -EIO);
	KUNIT_ASSERT_EQ(test, rf_store_open(bench->store, &bench->origin, NULL, &bench->why), 0);
	set_dirty(test, 2, 20);
	commit(test);
	KUNIT_EXPECT_EQ(test, restart(test), 2);
}

static void a_device_that_was_wiped_while_closed_is_not_reopened(struct kunit *test)
{
	struct bench *bench = test->priv;

	set_dirty(test, 1, 10);
	KUNIT_ASSERT_EQ(test, rf_store_close(bench->store, false), 0);
	memset(bench->bytes, 0, SZ_1M);
	KUNIT_EXPECT_EQ(test, rf_store_open(bench->store, &bench->origin, NULL, &bench->why),
			-ESTALE);
}

static struct kunit_case device_store_cases[] = {
	KUNIT_CASE(committed_mappings_return_after_a_crash),
	KUNIT_CASE(a_commit_is_one_bio_that_flushes_first),
	KUNIT_CASE(a_device_that_failed_a_commit_gets_no_other),
	KUNIT_CASE(changes_outlive_a_failure_if_the_device_is_trusted_again),
	KUNIT_CASE(compaction_loses_nothing_to_commits_beside_it),
	KUNIT_CASE(a_closed_store_commits_nothing_until_it_is_reopened),
	KUNIT_CASE(a_device_that_was_wiped_while_closed_is_not_reopened),
	{ }
};

static struct kunit_suite device_store_suite = {
	.name = "rf-store-device",
	.init = bench_init,
	.exit = bench_exit,
	.test_cases = device_store_cases,
};

kunit_test_suite(device_store_suite);
