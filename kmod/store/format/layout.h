/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The bytes on a cache device, versions 1 to 3. docs/format.md explains them.
 *
 * Devices in the field hold these structures: a change needs a feature flag or
 * a new version. The unit of checking is the 512-byte sector, which a device
 * writes wholly or not at all. The unit of I/O is the frame of 4 KiB.
 */
#ifndef RF_STORE_FORMAT_LAYOUT_H
#define RF_STORE_FORMAT_LAYOUT_H

#include <asm/byteorder.h>
#include <linux/blk_types.h>
#include <linux/crc32c.h>
#include <linux/kernel.h>

#include "base/random.h"
#include "base/types.h"

#define RF_MAGIC "dm-refetch cache"
#define RF_MAGIC_SIZE 16
#define RF_UUID_SIZE 16
#define RF_FORMAT_VERSION 3

/* Both with the final NUL. */
#define RF_ORIGIN_ID_SIZE 256
#define RF_WEIGHT_NAME_SIZE 16

#define RF_FRAME_SECTORS 8
#define RF_FRAME_BYTES 4096

/* The first and the last MiB hold nothing but the superblocks, so that foreign data shows. */
#define RF_GUARD_SECTORS 2048

/* Copy i is the first sector of frame i. */
#define RF_NR_SUPERS 2

#define RF_MIN_BLOCK_SHIFT 12
#define RF_MAX_BLOCK_SHIFT 20
#define RF_MAX_SLOTS (1U << 31)

#define RF_STATE_CLEAN (1U << 0) /* it was shut down in good order */
#define RF_STATE_LOG (1U << 1)	 /* there is a log; without one there are no mappings */
/* From version 2 on: the log's clean mappings are right. Before, RF_STATE_CLEAN said that. */
#define RF_STATE_RESTORABLE (1U << 2)

/* Optional features: what is known of the origin's contents. See evidence.h. */
#define RF_FEATURE_FINGERPRINT (1ULL << 0)
#define RF_FEATURE_WRITE_COUNT (1ULL << 1)
#define RF_FEATURE_REPLACED (1ULL << 2)
#define RF_FEATURE_DRAINING (1ULL << 3)

#define RF_MAX_PARTITIONS 7
#define RF_MAX_CHANGING 5

struct rf_disk_fingerprint {
	__le64 starts[RF_MAX_PARTITIONS];
	__le32 digest;
	u8 nr_partitions;
	u8 nr_changing;
	struct {
		u8 index;
		__le32 old_sum;
		__le32 new_sum;
	} __packed changing[RF_MAX_CHANGING];
} __packed;

/* Every version keeps the meaning of crc, version, magic and uuid. */
struct rf_disk_super {
	__le32 crc;
	__le32 version;
	u8 magic[RF_MAGIC_SIZE];
	u8 uuid[RF_UUID_SIZE];
	__le64 sequence;
	__le64 required_features; /* a reader that does not know one must refuse */
	__le64 optional_features; /* a writer that does not know one must clear it */
	__le64 generation;
	__le64 device_sectors;
	__le64 data_start;
	__le64 origin_sectors;
	__le32 area_sectors;
	__le32 nr_slots;
	__le32 block_size;
	__le32 state;
	__le64 write_epoch;
	__le64 written_sectors;
	char origin_id[RF_ORIGIN_ID_SIZE];
	struct rf_disk_fingerprint fingerprint;
	u8 line_shift; /* from version 2 on */
	u8 padding[20];
} __packed;

enum rf_record_type {
	RF_RECORD_DIRTY = 1,
	RF_RECORD_CLEAN,
	RF_RECORD_CLEAR,
	RF_RECORD_REVOKE, /* from version 2 on: cancels the clean mappings of a whole line */
};

/*
 * The parts of a record's last 64 bits, from the lowest up. The length is less one. In
 * version 1 it is zero. So is the rest in both, which has room for an origin's number.
 */
#define RF_RECORD_TYPE_SHIFT RF_BLOCK_BITS
#define RF_RECORD_LENGTH_SHIFT (RF_RECORD_TYPE_SHIFT + 3)
#define RF_RECORD_ORIGIN_SHIFT (RF_RECORD_LENGTH_SHIFT + RF_MAX_LINE_SHIFT)

struct rf_disk_record {
	__le32 slot;
	__le64 what; /* the first block, and the parts above */
} __packed;

/* Version 3 writes only these. The end of this file says what the sum is. */
struct rf_disk_summed_record {
	struct rf_disk_record record;
	__le32 sum;
} __packed;

struct rf_disk_weight {
	char name[RF_WEIGHT_NAME_SIZE];
	__le64 weight;
} __packed;

enum rf_sector_type {
	RF_SECTOR_BLANK = 1,
	RF_SECTOR_PLAIN_RECORDS, /* up to version 2 */
	RF_SECTOR_WEIGHTS,
	RF_SECTOR_RECORDS,
};

#define RF_PLAIN_RECORDS_PER_SECTOR 42
#define RF_RECORDS_PER_SECTOR 31
#define RF_WEIGHTS_PER_SECTOR 21

struct rf_log_sector {
	__le32 crc;
	__le16 type;
	__le16 count;
	union {
		struct rf_disk_record plain_records[RF_PLAIN_RECORDS_PER_SECTOR];
		struct rf_disk_summed_record records[RF_RECORDS_PER_SECTOR];
		struct rf_disk_weight weights[RF_WEIGHTS_PER_SECTOR];
	};
} __packed;

_Static_assert(sizeof(struct rf_disk_super) == SECTOR_SIZE, "a superblock is one sector");
_Static_assert(sizeof(struct rf_log_sector) == SECTOR_SIZE, "a log sector is one sector");

/*
 * The checksums of cached data. A block's *sum* is its CRC-32C, seeded with its number
 * on the origin. A *digest* vouches for the sums of several slots.
 *
 * The log has the sum of each dirty block, and of each clean one if lines have one block.
 * With longer lines a clean record has the digest of its slots, whose sums are in a table
 * on the device.
 */

/* No data has either of these sums. */
#define RF_SUM_NONE 0 /* the block has not been summed, and is believed; also as a digest */
#define RF_SUM_LOST 1 /* its sum failed the digest, so it is not believed */

#define RF_SUMS_PER_FRAME ((u32)(RF_FRAME_BYTES / sizeof(__le32)))

/* A running cache keeps up to 24 MiB of frames in RAM, in sets. */
#define RF_MAX_SUM_FRAMES 6144
#define RF_FRAMES_PER_SET 8

static inline u32 rf_sum_frames(u32 nr_slots, unsigned int line_shift)
{
	u32 nr_sets = DIV_ROUND_UP(nr_slots, RF_SUMS_PER_FRAME * RF_FRAMES_PER_SET);

	return line_shift ? min_t(u32, nr_sets * RF_FRAMES_PER_SET, RF_MAX_SUM_FRAMES) : 0;
}

/* A sum is made by passing this through crc32c(), and the result through rf_sum_end(). */
static inline u32 rf_sum_begin(rf_block_t block)
{
	return ~(u32)(rf_block_nr(block) ^ rf_block_nr(block) >> 32);
}

static inline u32 rf_sum_end(u32 crc)
{
	return ~crc > RF_SUM_LOST ? ~crc : ~crc + RF_SUM_LOST + 1;
}

static inline u32 rf_sum_of_block(rf_block_t block, const void *data, u32 bytes)
{
	return rf_sum_end(crc32c(rf_sum_begin(block), data, bytes));
}

/* Whether data whose sum is @found may be used, if @kept is what was kept for it. */
static inline bool rf_sum_accepts(u32 kept, u32 found)
{
	return kept == found || kept == RF_SUM_NONE;
}

/*
 * A digest is the exclusive or of these, and that of RF_SUM_NONE is 0. Plain sums would not do:
 * a CRC is linear, so the same change in two blocks would cancel out, as would two lost sums.
 */
static inline u32 rf_digest_term(rf_slot_t slot, u32 sum)
{
	return sum ? rf_mix((u64)(rf_slot_nr(slot) % RF_MAX_LINE_BLOCKS) << 32 | sum) >> 32 : 0;
}

/* Of the sums in @mask, which has a bit for each from @sums on. The first is that of @slot. */
static inline u32 rf_digest(rf_slot_t slot, const __le32 *sums, u64 mask)
{
	u32 digest = 0;

	for (u32 i = 0; mask; mask >>= 1, i++)
		if (mask & 1)
			digest ^= rf_digest_term(rf_slot_add(slot, i), le32_to_cpu(sums[i]));
	return digest;
}

#endif
