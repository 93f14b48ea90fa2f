/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Signs that somebody wrote the origin while its cache was down. Stored blocks
 * are then out of date: clean ones are dropped, and dirty ones are refused until
 * the user decides. There are three signs, since none of them sees everything.
 */
#ifndef RF_STORE_FORMAT_EVIDENCE_H
#define RF_STORE_FORMAT_EVIDENCE_H

#include "store/format/fingerprint.h"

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
