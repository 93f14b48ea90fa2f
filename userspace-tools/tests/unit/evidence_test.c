// SPDX-License-Identifier: GPL-2.0-only
/* Signs of a foreign write: what they see, what they must not see, and how they are stored. */
#include <asm/byteorder.h>
#include <errno.h>
#include <linux/kernel.h>

#include "memdisk.h"
#include "tap.h"

static struct pair pair;
static u8 buffer[RF_BUFFER_BYTES];

static void scribble(sector_t sector)
{
	((u8 *)memdisk_at(&pair.origin, sector))[100]++;
}

static struct rf_sums sums_of(const struct rf_partitions *table)
{
	struct rf_sums sums;

	CHECK_EQ(rf_sums_read(&sums, table, &pair.origin.disk, PAIR_ORIGIN_SECTORS, buffer), 0);
	return sums;
}

static struct rf_evidence take_fingerprint(void)
{
	struct rf_evidence evidence = { };
	struct rf_partitions table;
	struct rf_sums sums;

	rf_partitions_read(&table, &pair.origin.disk, buffer);
	sums = sums_of(&table);
	rf_fingerprint_init(&evidence.fingerprint, &table, &sums);
	return evidence;
}

/* A cache with two dirty blocks, one of them block 0. */
static void start(void)
{
	const struct rf_record records[] = { dirty_record(1, 0), dirty_record(2, 20) };

	pair_destroy(&pair);
	pair_init(&pair);
	CHECK_EQ(pair_open(&pair, NULL), 0);
	CHECK_EQ(pair_write_slot(&pair, 1, 7), 0);
	CHECK_EQ(pair_commit(&pair, records, 2), 0);
}

static void store(struct rf_evidence evidence)
{
	CHECK_EQ(rf_volume_set_evidence(&pair.volume, &evidence), 0);
}

/* Reads the evidence back from the device. */
static int verdict(struct rf_write_count writes)
{
	struct rf_use use = { .origin = &pair.origin.disk };

	CHECK_EQ(rf_volume_read(&pair.volume, &pair.why), 0);
	return rf_volume_check_origin(&pair.volume, &use, writes, &pair.why);
}

static const struct rf_write_count no_count;

TEST(a_change_of_any_watched_sector_is_seen_and_no_other)
{
	for (sector_t sector = 0; sector < 140; sector++) {
		bool watched = sector < 3 || sector == 8 || sector == 128;
		struct rf_evidence evidence;

		start();
		evidence = take_fingerprint();
		store(evidence);
		scribble(sector);
		CHECK_EQ(verdict(no_count), watched ? -ESTALE : 0);
		CHECK_EQ(rf_is_watched(&evidence.fingerprint.table, sector, 1), watched);
	}
}

TEST(any_mix_of_old_and_announced_sectors_is_accepted)
{
	static const sector_t sectors[] = { 0, 1, 2, 8, 128 };
	const struct rf_partitions none = { };

	for (u32 landed = 0; landed < 32; landed++) {
		struct rf_evidence evidence = { };
		struct rf_sums old, next;

		start();
		old = sums_of(&none);
		for (size_t i = 0; i < ARRAY_SIZE(sectors); i++)
			scribble(sectors[i]);
		next = sums_of(&none);
		CHECK(rf_fingerprint_init_changing(&evidence.fingerprint, &none, &old, &next));
		store(evidence);
		for (size_t i = 0; i < ARRAY_SIZE(sectors); i++)
			((u8 *)memdisk_at(&pair.origin, sectors[i]))[100] -= !(landed >> i & 1);
		CHECK_EQ(verdict(no_count), 0);
		scribble(2);
		scribble(2);
		CHECK_EQ(verdict(no_count), -ESTALE);
	}
}

static void put_le32(sector_t sector, size_t offset, u32 value)
{
	__le32 raw = cpu_to_le32(value);

	memcpy((u8 *)memdisk_at(&pair.origin, sector) + offset, &raw, sizeof(raw));
}

TEST(a_gpt_on_4_kib_sectors_gives_its_first_seven_partitions_within_the_origin)
{
	struct rf_partitions table;

	start();
	put_le32(0, 450, 0xee);
	put_le32(0, 508, 0xaa550000);
	memcpy(memdisk_at(&pair.origin, 8), "EFI PART", 8);
	put_le32(8, 72, 2);
	put_le32(8, 80, U32_MAX);
	put_le32(16, 32, U32_MAX);
	for (u32 entry = 30; entry < 40; entry++)
		put_le32(16, entry * 128 + 32, entry * 10);
	rf_partitions_read(&table, &pair.origin.disk, buffer);
	CHECK_EQ(table.count, 7);
	CHECK_EQ(table.starts[0], 2400);
	CHECK_EQ(table.starts[6], 2880);

	store(take_fingerprint());
	CHECK_EQ(verdict(no_count), 0);
	scribble(2880 + 2);
	CHECK_EQ(verdict(no_count), -ESTALE);
}

static void put_luks(sector_t sector, u8 version, const char *json)
{
	u8 *header = memdisk_at(&pair.origin, sector);

	memcpy(header, "LUKS\xba\xbe", 7);
	header[7] = version;
	memcpy(header + 4096, json, strlen(json) + 1);
}

TEST(a_write_to_the_payload_of_luks1_is_seen)
{
	start();
	put_luks(0, 1, "");
	put_le32(0, 104, 0x00100000); /* 4096, big-endian */
	store(take_fingerprint());
	CHECK_EQ(verdict(no_count), 0);
	scribble(4096 + 2);
	CHECK_EQ(verdict(no_count), -ESTALE);
}

TEST(a_write_to_the_payload_of_luks2_in_a_partition_is_seen)
{
	start();
	put_le32(0, 450, 0x83);
	put_le32(0, 454, 256);
	put_le32(0, 508, 0xaa550000);
	put_luks(2048, 2,
		 "{\"keyslots\":{\"0\":{\"area\":{\"offset\":\"32768\"}}},\"digests\":{\"0\":{\"segments\":[\"0\"]}},"
		 "\"segments\":{\"0\":{\"type\":\"crypt\",\"offset\":\"1048576\"}}}");
	store(take_fingerprint());
	scribble(2048 + 64 + 2);
	CHECK_EQ(verdict(no_count), 0);
	scribble(2048 + 2048 + 2);
	CHECK_EQ(verdict(no_count), -ESTALE);
}

TEST(a_luks_header_without_a_payload_on_the_origin_adds_no_region)
{
	static const char *const headers[] = {
		"", "{\"segments\":{}}", "{\"segments\":{\"0\":{\"offset\":\"0\"}}}",
		"{\"segments\":{\"0\":{\"offset\":\"16777216\"}}}", "{\"segments\":{\"0\":{\"offset\":\"4096",
	};
	struct rf_partitions table;

	start();
	for (size_t i = 0; i < sizeof(headers) / sizeof(*headers); i++) {
		put_luks(0, 2, headers[i]);
		rf_partitions_read(&table, &pair.origin.disk, buffer);
		CHECK_EQ(table.count, 0);
	}
}

TEST(only_a_higher_count_of_the_same_epoch_is_a_sign)
{
	start();
	store((struct rf_evidence){ .writes = { 5, 100 } });
	CHECK_EQ(verdict((struct rf_write_count){ 5, 100 }), 0);
	CHECK_EQ(verdict((struct rf_write_count){ 5, 0 }), 0);
	CHECK_EQ(verdict((struct rf_write_count){ 6, 101 }), 0);
	CHECK_EQ(verdict((struct rf_write_count){ 5, 101 }), -ESTALE);
}

static bool decline(void *context, const struct rf_record *mapping)
{
	return false;
}

TEST(a_drain_that_is_cut_short_does_not_pass_for_a_foreign_write)
{
	struct rf_restore restore = { .adopt = decline };

	for (u32 seed = 0; seed < 100; seed++) {
		struct rf_random random = { seed };

		start();
		store(take_fingerprint());
		memdisk_power = 1 + seed % 10;
		pair_open(&pair, &restore);
		memdisk_crash(&pair.cache, &random);
		memdisk_crash(&pair.origin, &random);
		CHECK_EQ(verdict(no_count), 0);
	}
}

TEST(a_fingerprint_with_impossible_values_is_damage)
{
	start();
	store(take_fingerprint());
	for (unsigned int copy = 0; copy < RF_NR_SUPERS; copy++) {
		pair_super(&pair, copy)->fingerprint.nr_changing = 1;
		pair_super(&pair, copy)->fingerprint.changing[0].index = RF_SECTORS_PER_REGION;
		pair_seal_super(&pair, copy);
	}
	CHECK_EQ(rf_volume_read(&pair.volume, &pair.why), -EUCLEAN);
}
