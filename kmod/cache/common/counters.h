/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The figures in stats/ and in the status line.
 *
 * To add one, add it at the end of this enum and to rf_stat_names, and count it with
 * rf_count(). sysfs and the status line then show it. Describe it in docs/ABI. A level
 * that is kept elsewhere also needs a case in rf_stat_read(), in cache/stats.c.
 */
#ifndef RF_CACHE_COMMON_COUNTERS_H
#define RF_CACHE_COMMON_COUNTERS_H

#include <linux/types.h>

/* In the order of the status line, so new ones go last. */
enum rf_stat {
	/* Counted on each CPU, and zeroed by a reset. */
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

	/* A level, kept on each CPU. */
	RF_CACHED_BLOCKS,

	/* Levels that are kept elsewhere. */
	RF_CACHE_BLOCKS,
	RF_DIRTY_BLOCKS,
	RF_WARM_BLOCKS,
	RF_METADATA_BYTES,

	/* Counted on each CPU, and zeroed by a reset. */
	RF_CALLER_READ_BYTES,
	RF_ORIGIN_READ_BYTES,
	RF_CACHE_WRITTEN_BYTES,

	/* From comparison.h, and zeroed by a reset. */
	RF_LRU_HITS,
	RF_LRU_MISSES,
	RF_NR_STATS
};

struct rf_counters {
	u64 of[RF_NR_STATS];
};

extern const char *const rf_stat_names[RF_NR_STATS];

#endif
