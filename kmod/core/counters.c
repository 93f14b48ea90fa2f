// SPDX-License-Identifier: GPL-2.0-only
/* The names of the figures, and their sums. */

#include "core/counters.h"

const char *const rf_stat_names[RF_NR_STATS] = {
	[RF_READ_HITS] = "read_hits",
	[RF_READ_MISSES] = "read_misses",
	[RF_WRITE_HITS] = "write_hits",
	[RF_WRITE_MISSES] = "write_misses",
	[RF_EVICTIONS] = "evictions",
	[RF_REFETCHES] = "refetches",
	[RF_REFETCH_HITS] = "refetch_hits",
	[RF_SWITCHES] = "switches",
	[RF_ORIGIN_READS] = "origin_reads",
	[RF_ORIGIN_WRITES] = "origin_writes",
	[RF_BYPASSES] = "bypasses",
	[RF_CACHE_ERRORS] = "cache_errors",
	[RF_ORIGIN_ERRORS] = "origin_errors",
	[RF_AHEAD_BLOCKS] = "ahead_blocks",
	[RF_AHEAD_HITS] = "ahead_hits",
	[RF_SCAN_DECLINED] = "scan_declined",
	[RF_CLEANED_BLOCKS] = "cleaned_blocks",
	[RF_CACHED_BLOCKS] = "cached_blocks",
	[RF_CACHE_BLOCKS] = "cache_blocks",
	[RF_DIRTY_BLOCKS] = "dirty_blocks",
	[RF_WARM_BLOCKS] = "warm_blocks",
	[RF_METADATA_BYTES] = "metadata_bytes",
	[RF_CALLER_READ_BYTES] = "caller_read_bytes",
	[RF_ORIGIN_READ_BYTES] = "origin_read_bytes",
	[RF_CACHE_WRITTEN_BYTES] = "cache_written_bytes",
	[RF_LRU_HITS] = "lru_hits",
	[RF_LRU_MISSES] = "lru_misses",
	[RF_STAGED_HITS] = "staged_hits",
	[RF_PRICE_DECLINED] = "price_declined",
	[RF_STAGING_BYTES] = "staging_bytes",
	[RF_CHECKSUM_ERRORS] = "checksum_errors",
	[RF_LATE_REQUESTS] = "late_requests",
};

u64 rf_counters_sum(struct rf_counters __percpu *counters, enum rf_stat stat)
{
	u64 total = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		total += READ_ONCE(per_cpu_ptr(counters, cpu)->of[stat]);
	return total;
}
