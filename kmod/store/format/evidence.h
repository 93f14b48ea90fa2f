/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Signs that somebody wrote the origin while its cache was down. Stored blocks
 * are then out of date: clean ones are dropped, and dirty ones are refused until
 * the user decides. There are three signs, since none of them sees everything.
 *
 * The main sign is the fingerprint: checksums of the few sectors in which file
 * systems, LVM and md record that they have been used. It is stored beside dirty
 * and saved blocks, and shows whether the origin was mounted without them.
 *
 * The same few sectors are watched in each region: in the origin as a whole, and in
 * each of its first partitions and LUKS payloads. The cache writes those sectors too.
 * Before it does, it stores each one's old and new checksum, and either is then accepted.
 */
#ifndef RF_STORE_FORMAT_EVIDENCE_H
#define RF_STORE_FORMAT_EVIDENCE_H

#include "store/format/disk.h"

struct rf_partitions {
	u32 count;
	sector_t starts[RF_MAX_PARTITIONS];
};

/* Region 0 is the origin as a whole, and the others are those of @table. */
static inline sector_t rf_region_start(const struct rf_partitions *table, u32 region)
{
	return region ? table->starts[region - 1] : 0;
}

/*
 * Reads the primary partitions of an MBR, or the first entries of a GPT, and then the
 * payload of each LUKS header among them, for as long as @table has room. @buffer has
 * RF_BUFFER_BYTES. Whatever cannot be read counts as absent.
 */
void rf_partitions_read(struct rf_partitions *table, struct rf_disk *origin, void *buffer);

/* The first sector of the payload of the LUKS header at @start, or 0 if there is none. */
sector_t rf_luks_payload(struct rf_disk *origin, sector_t start, void *buffer);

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

/* The block layer's count of the sectors that were written to a device, or discarded. */
struct rf_write_count {
	u64 epoch; /* only counts of one epoch can be compared; 0 if there is no count */
	u64 sectors;
};

/* What the superblock knows of the origin's contents. */
struct rf_evidence {
	struct rf_fingerprint fingerprint; /* sees a mount */
	struct rf_write_count writes;	   /* sees any write, until the module is unloaded */
	bool replaced;			   /* another table took the cache's place */
	bool draining;			   /* the others were erased by a drain that has not ended */
};

enum rf_origin_state { RF_ORIGIN_UNCHANGED, RF_ORIGIN_UNKNOWN, RF_ORIGIN_WRITTEN };

/* A count can also fall, when a partition table is read again. */
static inline bool rf_written_between(struct rf_write_count then, struct rf_write_count now)
{
	return then.epoch && then.epoch == now.epoch && now.sectors > then.sectors;
}

/* The origin had @sectors when @evidence was stored. @buffer has RF_BUFFER_BYTES. */
enum rf_origin_state rf_evidence_weigh(const struct rf_evidence *evidence, struct rf_disk *origin,
				       sector_t sectors, struct rf_write_count writes,
				       void *buffer);

bool rf_evidence_equal(const struct rf_evidence *a, const struct rf_evidence *b);
void rf_evidence_encode(struct rf_disk_super *raw, const struct rf_evidence *evidence);

/* False if @raw holds impossible values. */
bool rf_evidence_decode(struct rf_evidence *evidence, const struct rf_disk_super *raw);

/* The refusal, as the format and the arguments of a printf(). */
#define RF_ORIGIN_WRITTEN_MESSAGE(origin, cache, nr_dirty)					\
	"%s was written without the cache, which has %u dirty blocks for it; to keep those, over what was written, run 'refetchctl recover --force %s %s'; to give them up, run 'refetchctl abandon %s'; then check the file system", \
	(origin), (nr_dirty), (cache), (origin), (cache)

#endif
