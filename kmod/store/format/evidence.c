// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds an origin's regions, takes its fingerprint, and weighs and stores the signs
 * that it was written without the cache. Nothing here writes to a device.
 */

#include <asm/byteorder.h>
#include <linux/crc32.h>
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math.h>
#include <linux/string.h>

#include "store/format/evidence.h"

/*
 * Finding the regions.
 *
 * The kernel's parsers cannot serve: they are not exported, and are never run on
 * an origin that is itself a device-mapper device. Nothing here checks that a
 * table is sound. A wrong start only makes the fingerprint cover other sectors.
 *
 * LUKS encrypts each sector in place, so its ciphertext changes exactly when its
 * plaintext does. The payload can therefore be watched without the key.
 */

#define MBR_TYPE_GPT 0xee

#define LUKS_MAGIC "LUKS\xba\xbe"

/* LUKS2 describes its payload in JSON, which follows a binary header of this size. */
#define LUKS2_JSON_START 4096

struct mbr {
	u8 code[446];
	struct {
		u8 flags;
		u8 first_chs[3];
		u8 type;
		u8 last_chs[3];
		__le32 start;
		__le32 length;
	} __packed entries[4];
	u8 signature[2];
} __packed;

struct gpt_header {
	u8 signature[8];
	u8 unused[64];
	__le64 entries_start;
	__le32 nr_entries;
} __packed;

struct gpt_entry {
	u8 guids[32];
	__le64 start; /* 0 in an entry that is not in use */
	u8 unused[88];
} __packed;

struct luks_header {
	u8 magic[6];
	__be16 version;
	u8 unused[96];
	__be32 payload_sector; /* in version 1 */
} __packed;

/* Partition tables count in the disk's logical blocks. */
static bool is_inside(const struct rf_disk *origin, u64 lba)
{
	return lba < origin->sectors && (lba + 1) * rf_disk_logical_sectors(origin) <= origin->sectors;
}

static bool read_lba(struct rf_disk *origin, u64 lba, void *buffer)
{
	u32 unit = rf_disk_logical_sectors(origin);

	return is_inside(origin, lba) && unit <= RF_BUFFER_SECTORS &&
	       !origin->io(origin, RF_DISK_READ, lba * unit, buffer, unit);
}

static void add_region(struct rf_partitions *table, const struct rf_disk *origin, u64 lba)
{
	if (lba && is_inside(origin, lba) && table->count < RF_MAX_PARTITIONS)
		table->starts[table->count++] = lba * rf_disk_logical_sectors(origin);
}

static void read_gpt(struct rf_partitions *table, struct rf_disk *origin, void *buffer)
{
	const u32 most_entries = 128;
	u32 per_lba = rf_disk_logical_sectors(origin) * (SECTOR_SIZE / sizeof(struct gpt_entry));
	const struct gpt_header *header = buffer;
	const struct gpt_entry *entries = buffer;
	u32 nr_entries;
	u64 lba;

	if (!read_lba(origin, 1, buffer) || memcmp(header->signature, "EFI PART", 8) != 0)
		return;
	lba = le64_to_cpu(header->entries_start);
	nr_entries = min(le32_to_cpu(header->nr_entries), most_entries);
	for (u32 i = 0; i < nr_entries && table->count < RF_MAX_PARTITIONS; i++) {
		if (i % per_lba == 0 && !read_lba(origin, lba++, buffer))
			return;
		add_region(table, origin, le64_to_cpu(entries[i % per_lba].start));
	}
}

static void read_mbr(struct rf_partitions *table, struct rf_disk *origin, void *buffer)
{
	const struct mbr *mbr = buffer;

	if (!read_lba(origin, 0, buffer) || memcmp(mbr->signature, "\x55\xaa", 2) != 0)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(mbr->entries); i++) {
		if (mbr->entries[i].type == MBR_TYPE_GPT) {
			table->count = 0;
			read_gpt(table, origin, buffer);
			return;
		}
		if (mbr->entries[i].type)
			add_region(table, origin, le32_to_cpu(mbr->entries[i].start));
	}
}

/* What follows the first @word in @text, or an empty text. */
static const char *text_after(const char *text, const char *word)
{
	const char *found = strstr(text, word);

	return found ? found + strlen(word) : "";
}

static sector_t luks2_payload(struct rf_disk *origin, sector_t start, char *buffer)
{
	const char *digit;
	u64 bytes = 0;

	if (origin->sectors - start < RF_BUFFER_SECTORS ||
	    origin->io(origin, RF_DISK_READ, start, buffer, RF_BUFFER_SECTORS))
		return 0;
	buffer[RF_BUFFER_BYTES - 1] = '\0';
	digit = text_after(text_after(buffer + LUKS2_JSON_START, "\"segments\":{"), "\"offset\":\"");
	for (; isdigit((unsigned char)*digit); digit++)
		bytes = bytes * 10 + (*digit - '0');
	return *digit == '"' ? bytes / SECTOR_SIZE : 0;
}

sector_t rf_luks_payload(struct rf_disk *origin, sector_t start, void *buffer)
{
	const struct luks_header *header = buffer;
	sector_t offset;

	if (!read_lba(origin, start >> origin->logical_shift, buffer) ||
	    memcmp(header->magic, LUKS_MAGIC, sizeof(header->magic)) != 0)
		return 0;
	offset = be16_to_cpu(header->version) == 1 ? be32_to_cpu(header->payload_sector) :
						     luks2_payload(origin, start, buffer);
	return offset ? start + offset : 0;
}

void rf_partitions_read(struct rf_partitions *table, struct rf_disk *origin, void *buffer)
{
	u32 nr_partitions;

	memset(table, 0, sizeof(*table));
	read_mbr(table, origin, buffer);
	nr_partitions = table->count;
	for (u32 region = 0; region <= nr_partitions; region++) {
		sector_t payload = rf_luks_payload(origin, rf_region_start(table, region), buffer);

		add_region(table, origin, payload >> origin->logical_shift);
	}
}

/*
 * Taking and comparing fingerprints.
 */

/* From the start of a region, in ascending order. They are part of the format. */
static const u32 watched_sectors[RF_SECTORS_PER_REGION] = {
	0,   /* the superblock of XFS, a boot sector, a partition table */
	1,   /* the free space of XFS and of FAT32, the header of a GPT */
	2,   /* the superblock of ext2, ext3 and ext4 */
	8,   /* the superblock of md, the header of LVM's metadata */
	128, /* the superblock of Btrfs */
};

sector_t rf_watched_sector(const struct rf_partitions *table, u32 index)
{
	return rf_region_start(table, index / RF_SECTORS_PER_REGION) +
	       watched_sectors[index % RF_SECTORS_PER_REGION];
}

bool rf_is_watched(const struct rf_partitions *table, sector_t first, sector_t count)
{
	for (u32 region = 0; region <= table->count; region++) {
		sector_t start = rf_region_start(table, region);

		if (first > start + watched_sectors[RF_SECTORS_PER_REGION - 1])
			continue;
		for (u32 i = 0; i < RF_SECTORS_PER_REGION; i++)
			if (start + watched_sectors[i] - first < count)
				return true;
	}
	return false;
}

u32 rf_sum_of_sector(const void *sector)
{
	return ~crc32_le(~0U, sector, SECTOR_SIZE);
}

int rf_sums_read(struct rf_sums *sums, const struct rf_partitions *table, struct rf_disk *origin,
		 sector_t sectors, void *buffer)
{
	u32 unit = rf_disk_logical_sectors(origin);

	memset(sums, 0, sizeof(*sums));
	for (u32 i = 0; i < rf_watched_count(table); i++) {
		sector_t sector = rf_watched_sector(table, i), first = round_down(sector, unit);
		int err;

		if (sector >= sectors)
			continue;
		if (first + unit > origin->sectors || unit > RF_BUFFER_SECTORS)
			return -EINVAL;
		err = origin->io(origin, RF_DISK_READ, first, buffer, unit);
		if (err)
			return err;
		sums->of[i] = rf_sum_of_sector((u8 *)buffer + (sector - first) * SECTOR_SIZE);
	}
	return 0;
}

static u32 digest_of(const struct rf_partitions *table, const struct rf_sums *sums)
{
	u32 crc = ~0U;

	for (u32 i = 0; i < rf_watched_count(table); i++) {
		__le32 sum = cpu_to_le32(sums->of[i]);

		crc = crc32_le(crc, (const u8 *)&sum, sizeof(sum));
	}
	return ~crc;
}

void rf_fingerprint_init(struct rf_fingerprint *fingerprint, const struct rf_partitions *table,
			 const struct rf_sums *sums)
{
	*fingerprint = (struct rf_fingerprint) {
		.present = true, .table = *table, .digest = digest_of(table, sums),
	};
}

bool rf_fingerprint_init_changing(struct rf_fingerprint *fingerprint,
				  const struct rf_partitions *table, const struct rf_sums *old,
				  const struct rf_sums *next)
{
	rf_fingerprint_init(fingerprint, table, old);
	for (u32 i = 0; i < rf_watched_count(table); i++) {
		u32 at = fingerprint->nr_changing;

		if (old->of[i] == next->of[i])
			continue;
		if (at == RF_MAX_CHANGING) {
			*fingerprint = (struct rf_fingerprint) { };
			return false;
		}
		fingerprint->changing[at].index = i;
		fingerprint->changing[at].old_sum = old->of[i];
		fingerprint->changing[at].new_sum = next->of[i];
		fingerprint->nr_changing++;
	}
	return true;
}

static bool accepts(const struct rf_fingerprint *fingerprint, const struct rf_sums *sums)
{
	struct rf_sums old = *sums;

	for (u32 i = 0; i < fingerprint->nr_changing; i++)
		if (old.of[fingerprint->changing[i].index] == fingerprint->changing[i].new_sum)
			old.of[fingerprint->changing[i].index] = fingerprint->changing[i].old_sum;
	return digest_of(&fingerprint->table, &old) == fingerprint->digest;
}

/*
 * Weighing the signs, and storing them. Each is an optional feature of the superblock.
 */

enum rf_origin_state rf_evidence_weigh(const struct rf_evidence *evidence, struct rf_disk *origin,
				       sector_t sectors, struct rf_write_count writes,
				       void *buffer)
{
	const struct rf_fingerprint *fingerprint = &evidence->fingerprint;
	struct rf_sums sums;

	if (evidence->replaced || rf_written_between(evidence->writes, writes))
		return RF_ORIGIN_WRITTEN;
	if (!fingerprint->present)
		return evidence->draining ? RF_ORIGIN_UNKNOWN : RF_ORIGIN_UNCHANGED;
	if (rf_sums_read(&sums, &fingerprint->table, origin, sectors, buffer))
		return RF_ORIGIN_UNKNOWN;
	return accepts(fingerprint, &sums) ? RF_ORIGIN_UNCHANGED : RF_ORIGIN_WRITTEN;
}

static void encode_fingerprint(struct rf_disk_fingerprint *raw,
			       const struct rf_fingerprint *fingerprint)
{
	raw->digest = cpu_to_le32(fingerprint->digest);
	raw->nr_partitions = fingerprint->table.count;
	raw->nr_changing = fingerprint->nr_changing;
	for (u32 i = 0; i < fingerprint->table.count; i++)
		raw->starts[i] = cpu_to_le64(fingerprint->table.starts[i]);
	for (u32 i = 0; i < fingerprint->nr_changing; i++) {
		raw->changing[i].index = fingerprint->changing[i].index;
		raw->changing[i].old_sum = cpu_to_le32(fingerprint->changing[i].old_sum);
		raw->changing[i].new_sum = cpu_to_le32(fingerprint->changing[i].new_sum);
	}
}

void rf_evidence_encode(struct rf_disk_super *raw, const struct rf_evidence *evidence)
{
	u64 features = (evidence->replaced ? RF_FEATURE_REPLACED : 0) |
		       (evidence->draining ? RF_FEATURE_DRAINING : 0);

	if (evidence->fingerprint.present) {
		features |= RF_FEATURE_FINGERPRINT;
		encode_fingerprint(&raw->fingerprint, &evidence->fingerprint);
	}
	if (evidence->writes.epoch) {
		features |= RF_FEATURE_WRITE_COUNT;
		raw->write_epoch = cpu_to_le64(evidence->writes.epoch);
		raw->written_sectors = cpu_to_le64(evidence->writes.sectors);
	}
	raw->optional_features = cpu_to_le64(features);
}

bool rf_evidence_equal(const struct rf_evidence *a, const struct rf_evidence *b)
{
	struct rf_disk_super raw_a = { }, raw_b = { };

	rf_evidence_encode(&raw_a, a);
	rf_evidence_encode(&raw_b, b);
	return !memcmp(&raw_a, &raw_b, sizeof(raw_a));
}

static bool decode_fingerprint(struct rf_fingerprint *fingerprint,
			       const struct rf_disk_fingerprint *raw)
{
	if (raw->nr_partitions > RF_MAX_PARTITIONS || raw->nr_changing > RF_MAX_CHANGING)
		return false;
	*fingerprint = (struct rf_fingerprint) {
		.present = true,
		.table.count = raw->nr_partitions,
		.digest = le32_to_cpu(raw->digest),
		.nr_changing = raw->nr_changing,
	};
	for (u32 i = 0; i < raw->nr_partitions; i++)
		fingerprint->table.starts[i] = le64_to_cpu(raw->starts[i]);
	for (u32 i = 0; i < raw->nr_changing; i++) {
		if (raw->changing[i].index >= rf_watched_count(&fingerprint->table))
			return false;
		fingerprint->changing[i].index = raw->changing[i].index;
		fingerprint->changing[i].old_sum = le32_to_cpu(raw->changing[i].old_sum);
		fingerprint->changing[i].new_sum = le32_to_cpu(raw->changing[i].new_sum);
	}
	return true;
}

bool rf_evidence_decode(struct rf_evidence *evidence, const struct rf_disk_super *raw)
{
	u64 features = le64_to_cpu(raw->optional_features);

	*evidence = (struct rf_evidence) {
		.replaced = features & RF_FEATURE_REPLACED,
		.draining = features & RF_FEATURE_DRAINING,
	};
	if (features & RF_FEATURE_WRITE_COUNT) {
		evidence->writes.epoch = le64_to_cpu(raw->write_epoch);
		evidence->writes.sectors = le64_to_cpu(raw->written_sectors);
	}
	return !(features & RF_FEATURE_FINGERPRINT) ||
	       decode_fingerprint(&evidence->fingerprint, &raw->fingerprint);
}
