/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The figures in stats/ and in the status line. Most count events, and a reset zeroes
 * them. The others are amounts, which say how much there is now.
 *
 * To add one, add it at the end of this enum and to rf_stat_names, and count it with
 * rf_count(). sysfs and the status line then show it. Describe it in docs/ABI. An amount
 * also needs a case in rf_stat_read(), in cache/cache.c.
 */
#ifndef RF_CORE_COUNTERS_H
#define RF_CORE_COUNTERS_H

#include <linux/percpu.h>
#include <linux/types.h>

/* In the order of the status line, so new ones go last. */
enum rf_stat {
	RF_READ_HITS,
	RF_READ_MISSES,
	RF_WRITE_HITS,
	RF_WRITE_MISSES,
	RF_EVICTIONS,
	RF_REFETCHES,
	RF_REFETCH_HITS,
	RF_SWITCHES,
	RF_ORIGIN_READS,
	RF_ORIGIN_WRITES,
	RF_BYPASSES,
	RF_CACHE_ERRORS,
	RF_ORIGIN_ERRORS,
	RF_AHEAD_BLOCKS,
	RF_AHEAD_HITS,
	RF_SCAN_DECLINED,
	RF_CLEANED_BLOCKS,
	RF_CACHED_BLOCKS,  /* an amount */
	RF_CACHE_BLOCKS,   /* an amount */
	RF_DIRTY_BLOCKS,   /* an amount */
	RF_WARM_BLOCKS,    /* an amount */
	RF_METADATA_BYTES, /* an amount */
	RF_CALLER_READ_BYTES,
	RF_ORIGIN_READ_BYTES,
	RF_CACHE_WRITTEN_BYTES,
	RF_LRU_HITS,   /* estimated by baseline.h */
	RF_LRU_MISSES, /* the same */
	RF_STAGED_HITS,
	RF_PRICE_DECLINED,
	RF_STAGING_BYTES, /* an amount */
	RF_CHECKSUM_ERRORS,
	RF_LATE_REQUESTS, /* an amount */
	RF_NR_STATS
};

struct rf_counters {
	u64 of[RF_NR_STATS];
};

extern const char *const rf_stat_names[RF_NR_STATS];

/* Over all CPUs, since the cache was made. */
u64 rf_counters_sum(struct rf_counters __percpu *counters, enum rf_stat stat);

#endif
