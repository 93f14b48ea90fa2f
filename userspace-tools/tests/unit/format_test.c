// SPDX-License-Identifier: GPL-2.0-only
/* The on-disk format: what it keeps, what it refuses, and what it costs. */
#include <asm/byteorder.h>
#include <errno.h>
#include <zlib.h>

#include "memdisk.h"
#include "tap.h"

static struct pair pair;

static struct rf_restore restore;

static int restart(bool persist)
{
	nr_offered = 0;
	restore = (struct rf_restore){ .persist = persist, .adopt = adopt_and_note };
	return pair_open(&pair, &restore);
}

static void start_blank(void)
{
	pair_destroy(&pair);
	pair_init(&pair);
}

static void make_dirty(u32 slot, u64 block)
{
	const struct rf_record record = dirty_record(slot, block);

	CHECK_EQ(pair_write_slot(&pair, slot, 0x40 + slot), 0);
	CHECK_EQ(pair_commit(&pair, &record, 1), 0);
}

/* Three commits, at positions 0, 8 and 16 of the log. */
static void start_dirty(void)
{
	start_blank();
	CHECK_EQ(restart(false), 0);
	make_dirty(1, 100);
	make_dirty(2, 1023);
	make_dirty(3, 101);
}

static void log_clean(void)
{
	const struct rf_saved_weights weights = { 2, { { "lru", 1ULL << 60 }, { "arc", 3ULL << 60 } } };
	const struct rf_record records[] = { clean_record(52, 502, 1), clean_record(51, 501, 1) };

	CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
	rf_volume_set_weights(&pair.volume, &weights);
	CHECK_EQ(pair_commit(&pair, records, 2), 0);
}

static void close_saving(void)
{
	log_clean();
	CHECK_EQ(rf_volume_close(&pair.volume, true), 0);
}

/* In lines of eight blocks. */
static void start_lines(void)
{
	start_blank();
	pair.line_shift = 3;
	CHECK_EQ(restart(true), 0);
	CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
}

static void commit_one(struct rf_record record)
{
	CHECK_EQ(pair_commit(&pair, &record, 1), 0);
}

static void check_refused(int err, const char *cause)
{
	u64 writes = pair.cache.writes + pair.origin.writes;

	CHECK_EQ(restart(true), err);
	CHECK_MSG(strstr(pair.why.text, cause), "'%s' lacks '%s'", pair.why.text, cause);
	CHECK_EQ(pair.cache.writes + pair.origin.writes, writes);
	CHECK_EQ(nr_offered, 0);
}

static u8 origin_byte(sector_t sector)
{
	return *(u8 *)memdisk_at(&pair.origin, sector);
}

TEST(every_size_of_device_gets_a_valid_layout_or_a_refusal)
{
	for (sector_t sectors = 1; sectors < 1ULL << 34; sectors += sectors / 50 + 1) {
		for (u32 size = 4096; size <= 1 << 20; size *= 2) {
			const struct rf_disk disk = { .name = "ssd", .sectors = sectors };
			struct rf_geometry geometry;

			if (rf_geometry_plan(&geometry, &disk, size, &pair.why)) {
				CHECK(sectors < 10240);
				continue;
			}
			CHECK(rf_geometry_valid(&geometry));
			CHECK_EQ(geometry.data_start % 2048, 0);
			CHECK((geometry.data_start - rf_geometry_sums_start(&geometry)) * 128 >=
			      geometry.nr_slots);
			if (sectors >= 1 << 21)
				CHECK(rf_geometry_sectors(&geometry, geometry.nr_slots) > sectors / 40 * 39);
		}
	}
}

TEST(dirty_blocks_return_after_a_crash)
{
	const struct rf_record cleared = clear_record(3);

	start_dirty();
	CHECK_EQ(pair_commit(&pair, &cleared, 1), 0);
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(nr_offered, 2);
	CHECK(rf_record_dirty(&offered[0]) && offered[0].slot == 2 && offered[0].block == 1023);
	CHECK(rf_record_dirty(&offered[1]) && offered[1].slot == 1 && offered[1].block == 100);
}

TEST(a_commit_is_one_request_and_seldom_two)
{
	struct rf_record records[32];
	u64 writes, commits;

	start_dirty();
	writes = pair.cache.writes;
	commits = pair.cache.commits;
	for (u32 i = 0; i < 32; i++)
		records[i] = dirty_record(10 + i * 13, i);
	for (u32 i = 0; i < 48; i++)
		CHECK_EQ(pair_commit(&pair, records, 32), 0);
	CHECK_EQ(pair.cache.commits - commits, 48);
	CHECK_EQ(pair.cache.writes - writes, 48 + 3);
}

TEST(a_log_that_is_full_is_compacted_with_every_slot_dirty)
{
	static struct rf_record records[RF_MAX_COMMIT];
	u32 slots;

	start_blank();
	CHECK_EQ(restart(false), 0);
	slots = pair.volume.super.geometry.nr_slots;
	for (u32 i = 0; i < RF_MAX_COMMIT; i++)
		records[i] = dirty_record(i % slots, i % slots);
	for (u32 i = 0; i < 100; i++)
		CHECK_EQ(pair_commit(&pair, records, RF_MAX_COMMIT), 0);
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(nr_offered, slots);
}

TEST(clean_blocks_and_weights_return_only_while_the_superblock_allows)
{
	start_dirty();
	close_saving();
	CHECK_EQ(restart(true), 0);
	CHECK_EQ(nr_offered, 5);
	CHECK(!rf_record_dirty(&offered[3]) && offered[3].block == 501 && offered[3].slot == 51);
	CHECK(!rf_record_dirty(&offered[4]) && offered[4].block == 502);
	CHECK_EQ(restore.weights.count, 2);
	CHECK_STR(restore.weights.experts[1].name, "arc");
	CHECK_EQ(restore.weights.experts[1].weight, 3ULL << 60);

	CHECK_EQ(restart(true), 0);
	CHECK_EQ(nr_offered, 3);
	CHECK_EQ(restore.weights.count, 0);
}

TEST(clean_blocks_and_the_latest_weights_outlast_a_crash_and_a_compaction)
{
	const struct rf_saved_weights later = { 1, { { "arc", 7 } } };

	for (int compact = 0; compact < 2; compact++) {
		start_dirty();
		log_clean();
		rf_volume_set_weights(&pair.volume, &later);
		CHECK_EQ(pair_commit(&pair, NULL, 0), 0);
		CHECK(!compact || !rf_volume_compact(&pair.volume, &pair.why));
		CHECK_EQ(restart(true), 0);
		CHECK_EQ(nr_offered, 5);
		CHECK_STR(restore.weights.experts[restore.weights.count - 1].name, "arc");
		CHECK_EQ(restore.weights.experts[restore.weights.count - 1].weight, 7);
	}
}

TEST(a_suspend_and_a_resume_write_only_superblocks_and_hide_clean_blocks_meanwhile)
{
	u64 writes;

	start_dirty();
	log_clean();
	writes = pair.cache.writes;
	CHECK_EQ(rf_volume_close(&pair.volume, false), 0);
	CHECK_EQ(rf_volume_reopen(&pair.volume, PAIR_ORIGIN_SECTORS), 0);
	CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
	CHECK_EQ(pair.cache.writes - writes, 3 * RF_NR_SUPERS);
	CHECK_EQ(restart(true), 0);
	CHECK_EQ(nr_offered, 5);

	CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
	CHECK_EQ(rf_volume_close(&pair.volume, false), 0);
	CHECK_EQ(restart(true), 0);
	CHECK_EQ(nr_offered, 3);
}

TEST(a_log_is_not_continued_once_another_user_has_had_the_device)
{
	start_dirty();
	CHECK_EQ(rf_volume_close(&pair.volume, false), 0);
	CHECK_EQ(rf_volume_reopen(&pair.volume, PAIR_ORIGIN_SECTORS - 8), -ESTALE);
	pair_super(&pair, 1)->sequence++;
	pair_seal_super(&pair, 1);
	CHECK_EQ(rf_volume_reopen(&pair.volume, PAIR_ORIGIN_SECTORS), -ESTALE);
}

TEST(a_later_record_cuts_a_run_and_a_revocation_spares_dirty_blocks)
{
	start_lines();
	commit_one(clean_record(16, 80, 8));
	commit_one(dirty_record(19, 83));
	CHECK_EQ(restart(true), 0);
	CHECK_EQ(nr_offered, 3);
	CHECK(offered[1].block == 80 && offered[1].slot == 16 && offered[1].length == 3);
	CHECK(offered[2].block == 84 && offered[2].slot == 20 && offered[2].length == 4);

	CHECK_EQ(rf_volume_set_restorable(&pair.volume), 0);
	commit_one(revoke_record(16));
	commit_one(clean_record(23, 87, 1));
	CHECK_EQ(restart(true), 0);
	CHECK_EQ(nr_offered, 2);
	CHECK(rf_record_dirty(&offered[0]) && offered[0].block == 83 && offered[1].block == 87);
}

TEST(the_recorded_line_is_kept_unless_another_is_asked_for_with_nothing_dirty)
{
	start_lines();
	pair.line_shift = 0;
	pair.any_line = true;
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(pair.volume.super.geometry.line_shift, 3);
	pair.any_line = false;
	pair.line_shift = 2;
	CHECK_EQ(restart(false), 0);
	commit_one(dirty_record(19, 83));
	pair.line_shift = 3;
	check_refused(-EBUSY, "1 dirty blocks in lines of 16384 bytes");
}

TEST(version_1_has_clean_blocks_only_after_a_clean_shutdown)
{
	start_dirty();
	log_clean();
	CHECK_EQ(pair_make_version_1(&pair), 0);
	check_refused(-EUCLEAN, "without a clean shutdown");
}

TEST(clean_blocks_need_persist_and_the_same_origin_and_block_size)
{
	for (int change = 0; change < 3; change++) {
		start_blank();
		CHECK_EQ(restart(true), 0);
		close_saving();
		pair.origin_id = change == 1 ? "other" : "home";
		pair.block_size = change == 2 ? 8192 : 4096;
		CHECK_EQ(restart(change != 0), 0);
		CHECK_EQ(nr_offered, 0);
	}
}

TEST(a_dirty_block_that_is_declined_goes_to_the_origin)
{
	struct rf_restore none = { .adopt = decline_all };

	start_dirty();
	CHECK_EQ(pair_open(&pair, &none), 0);
	CHECK(origin_byte(800) == 0x41 && origin_byte(808) == 0x43 && origin_byte(8191) == 0x42);
	CHECK_EQ(pair.origin.writes, 2);
	CHECK_EQ(pair.origin.nr_undo, 0);
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(nr_offered, 0);
}

TEST(dirty_blocks_stay_when_the_origin_fails)
{
	struct rf_restore none = { .adopt = decline_all };

	start_dirty();
	pair.origin.broken = true;
	CHECK_EQ(pair_open(&pair, &none), -EIO);
	CHECK(strstr(pair.why.text, "hdd cannot be written"));
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(nr_offered, 3);
}

TEST(a_short_last_block_is_written_back_when_the_origin_grows)
{
	start_blank();
	pair.origin.disk.sectors -= 5;
	CHECK_EQ(restart(false), 0);
	make_dirty(1, 1023);
	make_dirty(2, 7);
	pair.origin.disk.sectors += 5;
	CHECK_EQ(restart(false), 0);
	CHECK(nr_offered == 1 && offered[0].block == 7);
	CHECK(origin_byte(8186) == 0x41 && origin_byte(8187) == 0);
}

TEST(a_cache_that_has_grown_keeps_its_layout_while_it_is_dirty)
{
	struct rf_restore none = { .adopt = decline_all };

	start_blank();
	pair.cache.disk.sectors -= 1024;
	CHECK_EQ(restart(false), 0);
	make_dirty(1, 100);
	pair.cache.disk.sectors += 1024;
	CHECK_EQ(pair_open(&pair, &none), 0);
	CHECK_EQ(pair.volume.super.geometry.nr_slots, 384);
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(pair.volume.super.geometry.nr_slots, 512);
}

TEST(a_dirty_cache_is_refused_to_another_origin_block_size_or_a_shorter_origin)
{
	start_dirty();
	pair.origin_id = "work";
	check_refused(-EBUSY, "3 dirty blocks of another origin, whose origin_id is 'home'");
	pair.origin_id = "home";
	pair.block_size = 8192;
	check_refused(-EBUSY, "3 dirty blocks of 4096 bytes");
	pair.block_size = 4096;
	pair.origin.disk.sectors--;
	check_refused(-EBUSY, "past the origin's end");
}

TEST(one_byte_in_the_first_or_last_mib_stops_a_format)
{
	static const size_t offsets[] = { 0, 511, 4096, (1 << 20) - 1, 5 << 20, (6 << 20) - 1 };

	for (size_t i = 0; i < sizeof(offsets) / sizeof(*offsets); i++) {
		start_blank();
		pair.cache.bytes[offsets[i]] = 1;
		check_refused(-EEXIST, "ssd holds other data");
	}
}

TEST(a_former_cache_that_was_given_other_data_is_refused)
{
	static const struct {
		size_t offset;
		const char *bytes, *cause;
	} signatures[] = {
		{ 1080, "\x53\xef", "first MiB" },
		{ 510, "\x55\xaa", "first MiB" },
		{ 65600, "_BHRfS_M", "first MiB" },
		{ 4096, "\xfc\x4e\x2b\xa9 and the rest of an md superblock", "first MiB" },
		{ (6 << 20) - 8192, "\xfc\x4e\x2b\xa9", "last MiB" },
	};

	for (size_t i = 0; i < sizeof(signatures) / sizeof(*signatures); i++) {
		start_dirty();
		memcpy(pair.cache.bytes + signatures[i].offset, signatures[i].bytes,
		       strlen(signatures[i].bytes));
		check_refused(-EEXIST, signatures[i].cause);
	}
}

TEST(a_newer_version_or_an_unknown_required_feature_is_refused)
{
	start_dirty();
	pair_super(&pair, 1)->version = cpu_to_le32(4);
	pair_seal_super(&pair, 1);
	check_refused(-EOPNOTSUPP, "format version 4");

	start_dirty();
	pair_super(&pair, 0)->required_features = cpu_to_le64(4);
	pair_seal_super(&pair, 0);
	check_refused(-EOPNOTSUPP, "features 0x4");
}

TEST(an_unknown_optional_feature_is_cleared)
{
	start_dirty();
	for (unsigned int copy = 0; copy < RF_NR_SUPERS; copy++) {
		pair_super(&pair, copy)->optional_features = cpu_to_le64(1ULL << 40);
		pair_seal_super(&pair, copy);
	}
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(pair_super(&pair, 0)->optional_features, 0);
}

TEST(a_truncated_device_is_refused)
{
	start_dirty();
	pair.cache.disk.sectors -= 8;
	check_refused(-EUCLEAN, "ssd is truncated");
}

TEST(either_superblock_is_enough_whichever_bit_of_the_other_flips)
{
	start_dirty();
	for (u32 bit = 0; bit < 2 * SECTOR_SIZE * 8; bit += 7) {
		((u8 *)pair_super(&pair, bit % 2))[bit / 16] ^= 1 << bit / 2 % 8;
		CHECK_MSG(!restart(false), "bit %u: %s", bit, pair.why.text);
		CHECK_EQ(nr_offered, 3);
	}
	memset(pair_super(&pair, 0), 0, SECTOR_SIZE);
	CHECK_EQ(restart(false), 0);
	CHECK_EQ(nr_offered, 3);
}

TEST(two_damaged_superblocks_are_refused)
{
	start_dirty();
	pair_super(&pair, 0)->nr_slots ^= 1;
	pair_super(&pair, 1)->state ^= 1;
	check_refused(-EUCLEAN, "neither superblock");
}

TEST(a_flipped_bit_in_the_log_is_never_taken_for_a_torn_write)
{
	start_dirty();
	/* The last commit and the blank after it are among them. */
	for (u32 bit = 0; bit < 25 * SECTOR_SIZE * 8; bit += 211) {
		u8 *byte = (u8 *)pair_log(&pair, 0) + bit / 8;

		*byte ^= 1 << bit % 8;
		check_refused(-EUCLEAN, "fails its checksum");
		*byte ^= 1 << bit % 8;
	}
}

TEST(a_log_sector_that_is_zeroed_or_out_of_place_is_refused)
{
	start_dirty();
	*pair_log(&pair, 16) = *pair_log(&pair, 24);
	check_refused(-EUCLEAN, "fails its checksum");
	memset(pair_log(&pair, 16), 0, SECTOR_SIZE);
	check_refused(-EUCLEAN, "fails its checksum");
}

TEST(impossible_mappings_are_refused)
{
	const struct {
		struct rf_record record;
		const char *cause;
	} cases[] = {
		{ dirty_record(9, 1024), "outside the origin" },
		{ dirty_record(512, 9), "outside the cache" },
		{ dirty_record(9, 100), "block 100 is mapped to two slots" },
		{ clean_record(9, 9, 2), "does not fit its line" },
		{ { 9, 9, 7, 1, 0 }, "unknown type" },
		{ { 9, 9, RF_RECORD_DIRTY, 65, 0 }, "unknown type" },
		{ { 9, 9, RF_RECORD_DIRTY, 2, 77 }, "one checksum for several" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		start_dirty();
		CHECK_EQ(pair_commit(&pair, &cases[i].record, 1), 0);
		check_refused(-EUCLEAN, cases[i].cause);
	}
}

TEST(a_salvage_mends_one_flipped_bit_and_trusts_nothing_before_worse)
{
	start_dirty();
	pair_log(&pair, 8)->records[0].record.slot ^= 4;
	pair.volume.salvage = true;
	CHECK_EQ(restart(false), 0);
	CHECK(nr_offered == 3 && offered[1].slot == 2);

	start_dirty();
	memset(pair_log(&pair, 8), 0, SECTOR_SIZE);
	pair.volume.salvage = true;
	CHECK_EQ(restart(false), 0);
	CHECK(nr_offered == 1 && offered[0].block == 101);
}

/* If this fails, the format has changed: that takes a feature flag or a new version. */
TEST(version_3_is_written_byte_for_byte_as_ever)
{
	start_lines();
	make_dirty(4, 100);
	make_dirty(15, 1023);
	commit_one(clean_record(16, 80, 8));
	commit_one(revoke_record(16));
	commit_one((struct rf_record){ 201, 25, RF_RECORD_CLEAN, 6, 0x12345678 });
	CHECK_EQ(rf_volume_close(&pair.volume, true), 0);
	CHECK_EQ(crc32_z(0, pair.cache.bytes, (size_t)PAIR_CACHE_SECTORS * SECTOR_SIZE), 0xb47584ce);
}
