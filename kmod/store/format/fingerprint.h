/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The fingerprint of an origin: checksums of the few sectors in which file
 * systems, LVM and md record that they have been used. It is stored beside dirty
 * and saved blocks, and shows whether the origin was mounted without them.
 *
 * The same few sectors are watched in each region: in the origin as a whole, and
 * in each of its first partitions. The cache writes those sectors too. Before it
 * does, it stores each one's old and new checksum, and either is then accepted.
 */
#ifndef RF_STORE_FORMAT_FINGERPRINT_H
#define RF_STORE_FORMAT_FINGERPRINT_H

#include "store/format/partitions.h"

#define RF_SECTORS_PER_REGION 5
#define RF_MAX_WATCHED ((RF_MAX_PARTITIONS + 1) * RF_SECTORS_PER_REGION)

struct rf_fingerprint {
	bool present;
	struct rf_partitions table;
	u32 digest; /* of all the checksums, with the old ones of the changing sectors */
	u32 nr_changing;
	struct {
		u32 index;
		u32 old_sum;
		u32 new_sum;
	} changing[RF_MAX_CHANGING];
};

/* The checksum of each watched sector; 0 for one beyond the origin's end. */
struct rf_sums {
	u32 of[RF_MAX_WATCHED];
};

static inline u32 rf_watched_count(const struct rf_partitions *table)
{
	return (table->count + 1) * RF_SECTORS_PER_REGION;
}

sector_t rf_watched_sector(const struct rf_partitions *table, u32 index);

/* Whether one of the @count sectors from @first on is watched. */
bool rf_is_watched(const struct rf_partitions *table, sector_t first, sector_t count);

/* Reads within the first @sectors of @origin, through @buffer, which has RF_BUFFER_BYTES. */
int rf_sums_read(struct rf_sums *sums, const struct rf_partitions *table, struct rf_disk *origin,
		 sector_t sectors, void *buffer);

u32 rf_sum_of_sector(const void *sector);

/* Makes a fingerprint that accepts @sums alone. */
void rf_fingerprint_init(struct rf_fingerprint *fingerprint, const struct rf_partitions *table,
			 const struct rf_sums *sums);

/* Accepts any mix of @old and @next. False, with no fingerprint, if too many sectors differ. */
bool rf_fingerprint_init_changing(struct rf_fingerprint *fingerprint,
				  const struct rf_partitions *table, const struct rf_sums *old,
				  const struct rf_sums *next);

bool rf_fingerprint_accepts(const struct rf_fingerprint *fingerprint, const struct rf_sums *sums);

void rf_fingerprint_encode(struct rf_disk_fingerprint *raw,
			   const struct rf_fingerprint *fingerprint);

/* False if @raw holds impossible values. */
bool rf_fingerprint_decode(struct rf_fingerprint *fingerprint,
			   const struct rf_disk_fingerprint *raw);

#endif
