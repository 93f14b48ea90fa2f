// SPDX-License-Identifier: GPL-2.0-only
/* The checksums of cached data on the device, and giving them room on one of an earlier version. */
#include <errno.h>

#include "memdisk.h"
#include "offline/verify.h"
#include "tap.h"

static struct pair pair;

static int restart(bool voids_sums)
{
	nr_offered = 0;
	return pair_open(&pair, &(struct rf_restore){ true, voids_sums, adopt_and_note, NULL, { } });
}

static int recover(void)
{
	return pair_open(&pair, &(struct rf_restore){ .adopt = decline_all });
}

static void start(u32 line_shift)
{
	pair_destroy(&pair);
	pair_init(&pair);
	pair.line_shift = line_shift;
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
}

static u8 *slot_data(u32 slot)
{
	return memdisk_at(&pair.cache, rf_geometry_slot_sector(&pair.volume.super.geometry, slot));
}

static __le32 *sum_table(void)
{
	return memdisk_at(&pair.cache, rf_geometry_sums_start(&pair.volume.super.geometry));
}

static u32 store(u32 slot, u64 block)
{
	CHECK_EQ(pair_write_slot(&pair, slot, 0x40 + slot), 0);
	return rf_sum_of_block(block, slot_data(slot), 4096);
}

static void make_dirty(u32 slot, u64 block)
{
	struct rf_record record = dirty_record(slot, block);

	record.sum = store(slot, block);
	CHECK_EQ(pair_commit(&pair, &record, 1), 0);
}

/* In a line of several blocks. */
static void make_clean(u32 slot, u64 block, u16 length)
{
	struct rf_record record = clean_record(slot, block, length);

	for (u32 i = 0; i < length; i++)
		sum_table()[slot + i] = cpu_to_le32(store(slot + i, block + i));
	record.sum = rf_digest(slot, &sum_table()[slot], rf_line_mask(0, length));
	CHECK_EQ(pair_commit(&pair, &record, 1), 0);
}

static struct verdict verify(void)
{
	struct verdict verdict = { };

	CHECK_EQ(rf_volume_read(&pair.volume, &pair.why), 0);
	CHECK_EQ(verify_blocks(&pair.volume, &verdict, &pair.why), 0);
	return verdict;
}

static u8 origin_byte(u64 block)
{
	return *(u8 *)memdisk_at(&pair.origin, block * 8);
}

/* The check value of CRC-32C, and the one for 32 zero bytes in RFC 3720. */
TEST(the_sum_of_block_0_is_the_standard_crc32c)
{
	static const u8 zeroes[32];

	CHECK_EQ(rf_sum_of_block(0, "123456789", 9), 0xe3069283);
	CHECK_EQ(rf_sum_of_block(0, zeroes, 32), 0x8a9136aa);
	CHECK(rf_sum_of_block(1, zeroes, 32) != 0x8a9136aa);
	CHECK(rf_sum_of_block(1ULL << 32, zeroes, 32) != 0x8a9136aa);
}

TEST(no_data_has_a_sum_that_means_something_else)
{
	CHECK(rf_sum_end(~(u32)RF_SUM_NONE) > RF_SUM_LOST);
	CHECK(rf_sum_end(~(u32)RF_SUM_LOST) > RF_SUM_LOST);
	CHECK_EQ(rf_digest_term(5, RF_SUM_NONE), RF_SUM_NONE);
}

TEST(no_run_of_lost_sums_passes_for_one_that_was_never_summed)
{
	__le32 lost[RF_MAX_LINE_BLOCKS];

	for (u32 i = 0; i < RF_MAX_LINE_BLOCKS; i++)
		lost[i] = cpu_to_le32(RF_SUM_LOST);
	for (u32 first = 0; first < RF_MAX_LINE_BLOCKS; first++)
		for (u32 count = 1; first + count <= RF_MAX_LINE_BLOCKS; count++)
			CHECK(rf_digest(first, lost, rf_line_mask(0, count)) != RF_SUM_NONE);
}

TEST(the_same_change_in_two_blocks_changes_their_digest)
{
	__le32 old[2], new[2];

	for (u32 i = 0; i < 2; i++) {
		old[i] = cpu_to_le32(rf_sum_of_block(i, "version 1", 9));
		new[i] = cpu_to_le32(rf_sum_of_block(i, "version 2", 9));
	}
	CHECK_EQ(old[0] ^ old[1], new[0] ^ new[1]);
	CHECK(rf_digest(0, old, 3) != rf_digest(0, new, 3));
}

TEST(sums_outlast_a_compaction_until_a_start_voids_them)
{
	start(3);
	make_dirty(4, 100);
	make_clean(16, 80, 8);
	CHECK_EQ(rf_volume_compact(&pair.volume, &pair.why), 0);
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(offered[0].sum, rf_sum_of_block(100, slot_data(4), 4096));
	CHECK_EQ(offered[1].sum, rf_digest(16, &sum_table()[16], 0xff));
	for (int voids = 1; voids >= 0; voids--) {
		CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
		CHECK_EQ(restart(voids), 0);
		CHECK(nr_offered == 2 && !offered[0].sum && !offered[1].sum);
	}
}

TEST(a_clean_record_with_a_digest_counts_whole_or_not_at_all)
{
	start(3);
	make_clean(16, 80, 8);
	make_clean(16, 80, 2);
	CHECK_EQ(restart(false), 0);
	CHECK(nr_offered == 1 && offered[0].length == 2);
}

TEST(a_rotten_dirty_block_never_reaches_the_origin_and_only_a_salvage_gives_it_up)
{
	start(0);
	for (u32 i = 0; i < 3; i++)
		make_dirty(i, 100 + i);
	slot_data(1)[4000] ^= 1;
	CHECK_EQ(recover(), -EILSEQ);
	CHECK(strstr(pair.why.text, "1 dirty blocks on ssd fail their checksums, one of them at sector 808"));
	CHECK(origin_byte(100) == 0x40 && origin_byte(101) == 0 && origin_byte(102) == 0x42);
	CHECK_EQ(verify().bad_dirty, 1);

	pair.volume.salvage = true;
	CHECK_EQ(recover(), 0);
	CHECK(pair.volume.census.nr_rotten == 1 && origin_byte(101) == 0);
	CHECK_EQ(verify().bad_dirty, 0);
}

TEST(a_check_finds_a_changed_block_and_an_old_one_whose_sum_is_old_too)
{
	struct rf_record unsummed = dirty_record(40, 200);

	start(3);
	make_clean(16, 80, 8);
	CHECK_EQ(pair_commit(&pair, &unsummed, 1), 0);
	CHECK(verify().bad_clean == 0 && verify().unsummed == 1);
	slot_data(18)[0] ^= 1;
	CHECK_EQ(verify().bad_clean, 1);
	sum_table()[18] = cpu_to_le32(rf_sum_of_block(82, slot_data(18), 4096));
	CHECK_EQ(verify().bad_clean, 8);
}

/* Its areas reach up to the slots, and its log has a dirty and a clean block. */
static void start_version_2(u64 generation)
{
	struct rf_super *super = &pair.volume.super;
	struct rf_log_sector *sector;

	start(0);
	super->version = 2;
	super->generation = generation;
	super->has_log = true;
	super->geometry.area_sectors = (super->geometry.data_start - RF_GUARD_SECTORS) / 2;
	rf_log_start(&pair.volume.log, &pair.cache.disk, super, generation);
	sector = pair_log(&pair, 0);
	sector->type = cpu_to_le16(RF_SECTOR_PLAIN_RECORDS);
	sector->count = cpu_to_le16(2);
	for (u64 i = 0; i < 2; i++)
		sector->plain_records[i] = (struct rf_disk_record){
			cpu_to_le32(5 + i), cpu_to_le64((100 + i) | (RF_RECORD_DIRTY + i) << 48)
		};
	sector[1].type = cpu_to_le16(RF_SECTOR_BLANK);
	pair_seal_log(&pair, 0);
	pair_seal_log(&pair, 1);
	CHECK_EQ(rf_super_write(super, &pair.cache.disk, pair.volume.buffer), 0);
}

TEST(version_2_gets_room_for_sums_and_keeps_its_blocks_wherever_the_power_fails)
{
	for (u64 seed = 0; seed < 200; seed++) {
		struct rf_random random = { seed };
		bool cut;

		start_version_2(6 + seed % 2);
		memdisk_power = 1 + (long)(seed / 2 % 25);
		cut = restart(false);
		CHECK(cut || (nr_offered == 2 && offered[1].block == 101 && !offered[1].sum));
		CHECK(!cut || seed / 2 % 25 < 24);
		memdisk_crash(&pair.cache, &random);
		CHECK_MSG(!restart(false), "%s", pair.why.text);
		CHECK_EQ(pair.volume.super.version, 3);

		memset(sum_table(), 0xa5, RF_FRAME_BYTES);
		CHECK(slot_data(0)[0] == 0);
		CHECK_MSG(!restart(false), "%s", pair.why.text);
		CHECK(nr_offered == 1 && rf_record_dirty(&offered[0]) && offered[0].slot == 5);
	}
}
