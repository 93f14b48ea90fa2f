/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What every part of a cache may use: the size of the origin and of a block, the mode,
 * the faults and the workers. The folder has the parts that both callers' bios and the
 * background tasks need:
 *
 *   health.h, workers.h   faults, and workqueues
 *   range_lock.h          the sole right to fill or write a run of blocks
 *   origin.h, watch.h     the origin's load and errors, and its fingerprint
 *   dirty.h, clean_log.h  the mappings of dirty and of clean blocks in the store's log
 *   sums.h                the checksums of slots
 *
 * Every request reads this structure, and only control operations change it. The
 * sizes change only while the cache is stopped.
 */
#ifndef RF_CACHE_COMMON_COMMON_H
#define RF_CACHE_COMMON_COMMON_H

#include <linux/blkdev.h>
#include <linux/device-mapper.h>

#include "cache/common/health.h"
#include "cache/common/workers.h"
#include "core/core.h"

#define DM_MSG_PREFIX "refetch"

struct rf_common {
	sector_t sectors;   /* of the origin */
	unsigned int shift; /* log2 of the sectors in a block */
	enum rf_mode mode;  /* as it was set */
	bool persist;	    /* as the table that resumed last has it */
	bool hibernating;
	atomic_t doubts; /* failed flushes of the origin, whose lost writes may still be cached */
	struct rf_health health;
	struct rf_workers workers;
};

/* The mode that was set, unless the store must be left alone until a resume or a thaw. */
static inline enum rf_mode rf_lasting_mode(const struct rf_common *common)
{
	if (unlikely(rf_health_has(&common->health, RF_STORE_FAILED) ||
		     READ_ONCE(common->hibernating)))
		return RF_MODE_PASSTHROUGH;
	return READ_ONCE(common->mode);
}

/* The mode in force. It also goes round the clean blocks during troubles that pass by themselves. */
static inline enum rf_mode rf_mode(const struct rf_common *common)
{
	if (unlikely(rf_health_has(&common->health, RF_STORE_STALLED) ||
		     atomic_read_acquire(&common->doubts)))
		return RF_MODE_PASSTHROUGH;
	return rf_lasting_mode(common);
}

/* The sectors in so many @blocks, which is also where the block of that number starts. */
static inline sector_t rf_sectors(const struct rf_common *common, u64 blocks)
{
	return blocks << common->shift;
}

/* The bytes of @block. The origin's last one may be short. */
static inline u32 rf_block_bytes(const struct rf_common *common, rf_block_t block)
{
	return to_bytes(min(rf_sectors(common, 1),
			    common->sectors - rf_sectors(common, rf_block_nr(block))));
}

/* The byte of its block at which @iter starts. */
static inline u32 rf_block_offset(const struct rf_common *common, struct bvec_iter iter)
{
	return (iter.bi_sector & (BIT(common->shift) - 1)) << SECTOR_SHIFT;
}

/* The blocks that a bio of some length touches. */
static inline struct rf_range rf_bio_blocks(const struct rf_common *common, const struct bio *bio)
{
	return rf_range_between(bio->bi_iter.bi_sector >> common->shift,
				((bio_end_sector(bio) - 1) >> common->shift) + 1);
}

#endif
