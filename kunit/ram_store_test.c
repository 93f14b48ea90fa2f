// SPDX-License-Identifier: GPL-2.0-only
/* The RAM and virtual stores. */

#include <kunit/test.h>
#include <linux/mm.h>
#include <linux/sizes.h>

#include "store/device.h"
#include "store/store.h"

static void destroy_store(void *store)
{
	rf_store_destroy(store);
}

static struct rf_store *create_ram(struct kunit *test, u32 nr_slots, u32 block_size)
{
	struct rf_why why;
	struct rf_store *store = rf_store_create_ram(nr_slots, block_size, 0, &why);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, store);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy_store, store), 0);
	return store;
}

static void slots_do_not_overlap_at_any_block_size(struct kunit *test)
{
	for (u32 size = SZ_4K; size <= SZ_1M; size *= 4) {
		u32 nr_slots = SZ_2M / size + 1;
		struct rf_store *store = create_ram(test, nr_slots, size);

		for (u32 i = 0; i < nr_slots; i++)
			memset(rf_store_address(store, rf_to_slot(i)), i % 251, size);
		for (u32 i = 0; i < nr_slots; i++)
			KUNIT_ASSERT_NULL(test, memchr_inv(rf_store_address(store, rf_to_slot(i)),
							   i % 251, size));
	}
}

static void a_copy_follows_an_advanced_bio_across_slots_and_chunks(struct kunit *test)
{
	struct rf_store *store = create_ram(test, 258, SZ_4K);
	u8 *data = kunit_kmalloc(test, SZ_16K, GFP_KERNEL);
	struct bio_vec vector;
	struct bio bio;

	KUNIT_ASSERT_NOT_NULL(test, data);
	for (u32 i = 0; i < SZ_16K; i++)
		data[i] = i % 251;
	bio_init(&bio, NULL, &vector, 1, REQ_OP_READ);
	__bio_add_page(&bio, virt_to_page(data), SZ_8K + 1024, offset_in_page(data));
	bio_advance(&bio, 1024);

	memcpy(rf_store_address(store, rf_to_slot(255)) + 3584, data + 1024, 512);
	memcpy(rf_store_address(store, rf_to_slot(256)), data + 1536, SZ_4K);
	memcpy(rf_store_address(store, rf_to_slot(257)), data + 1536 + SZ_4K, 3584);

	memset(data, 0xff, SZ_16K);
	rf_store_copy_out(store, rf_to_slot(255), 3584, &bio, bio.bi_iter);
	for (u32 i = 0; i < SZ_16K; i++)
		KUNIT_ASSERT_EQ(test, data[i], i >= 1024 && i < SZ_8K + 1024 ? i % 251 : 0xff);
	bio_uninit(&bio);
}

static void a_driver_can_take_a_reference_on_the_page_of_any_slot(struct kunit *test)
{
	struct rf_store *store = create_ram(test, 257, SZ_4K);

	for (u32 i = 0; i < store->nr_slots; i++) {
		void *data = rf_store_address(store, rf_to_slot(i));
		struct page *page =
			is_vmalloc_addr(data) ? vmalloc_to_page(data) : virt_to_page(data);

		KUNIT_ASSERT_GT(test, page_count(page), 0);
	}
}

static void bookkeeping_is_far_below_a_byte_a_block(struct kunit *test)
{
	KUNIT_EXPECT_LT(test, rf_ram_overhead(SZ_1G), SZ_1G / SZ_4K / 16);
	KUNIT_EXPECT_GE(test, create_ram(test, 1024, SZ_4K)->metadata_bytes,
			rf_ram_overhead(SZ_4M));
}

static void more_than_can_be_spared_is_refused_with_the_amount(struct kunit *test)
{
	struct rf_why why;

	KUNIT_EXPECT_EQ(test, PTR_ERR(rf_store_create_ram(SZ_1G, SZ_1M, 0, &why)), -ENOMEM);
	KUNIT_EXPECT_EQ(test, PTR_ERR(rf_store_create_ram(1, SZ_4K, 1ULL << 50, &why)), -ENOMEM);
	KUNIT_EXPECT_NOT_NULL(test, strstr(why.text, "needs 1073741825 MiB"));
}

static void an_empty_store_or_an_odd_block_size_is_refused(struct kunit *test)
{
	struct rf_why why;

	KUNIT_EXPECT_EQ(test, PTR_ERR(rf_store_create_ram(0, SZ_4K, 0, &why)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(rf_store_create_ram(1, SZ_2M, 0, &why)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(rf_store_create_virtual(1, 12288, &why)), -EINVAL);
}

static void a_virtual_store_takes_no_memory_for_its_slots(struct kunit *test)
{
	struct rf_why why;
	struct rf_store *store = rf_store_create_virtual(U32_MAX, SZ_1M, &why);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, store);
	KUNIT_EXPECT_LT(test, store->metadata_bytes, SZ_1K);
	KUNIT_EXPECT_EQ(test, rf_store_commit(store), 0);
	rf_store_destroy(store);
}

static struct kunit_case ram_store_cases[] = {
	KUNIT_CASE(slots_do_not_overlap_at_any_block_size),
	KUNIT_CASE(a_copy_follows_an_advanced_bio_across_slots_and_chunks),
	KUNIT_CASE(a_driver_can_take_a_reference_on_the_page_of_any_slot),
	KUNIT_CASE(bookkeeping_is_far_below_a_byte_a_block),
	KUNIT_CASE(more_than_can_be_spared_is_refused_with_the_amount),
	KUNIT_CASE(an_empty_store_or_an_odd_block_size_is_refused),
	KUNIT_CASE(a_virtual_store_takes_no_memory_for_its_slots),
	{ }
};

static struct kunit_suite ram_store_suite = {
	.name = "rf-store-ram",
	.test_cases = ram_store_cases,
};

kunit_test_suite(ram_store_suite);
