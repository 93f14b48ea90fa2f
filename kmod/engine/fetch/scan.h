/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells scans, such as a backup, from other requests. The planner shows it each
 * read and write before its accesses, and declines those of a scan.
 *
 * The driver serialises the calls marked "locked". Those marked "any time"
 * need no lock and write nothing.
 */
#ifndef RF_ENGINE_SCAN_H
#define RF_ENGINE_SCAN_H

#include <linux/compiler.h>

#include "engine/fetch/stride.h"
#include "engine/fetch/trail.h"

/* A limit is one of these, or how many new blocks a sequential run may bring in. */
#define RF_SCAN_OFF 0
#define RF_SCAN_AUTO (~0ULL)

#define RF_SCAN_STREAMS 32
#define RF_SCAN_MAX 8
#define RF_SCAN_RECENT 256

/* A sequential run, counted in strides. */
struct rf_stream {
	u64 first;
	u64 end;   /* the next one that it would reach; 0 if this is no stream */
	u64 fresh; /* how many were new to the cache */
	u64 began; /* by rf_scan.clock */
	u64 seen;  /* when it last advanced */
	u32 displaced; /* how many of the working set it has pushed towards eviction */
	bool had_working_set; /* the cache had a large working set when it began */
	bool scan;
	struct rf_trail trail; /* kept while it is a scan */
};

struct rf_scan {
	u64 capacity;
	u32 block_size;
	u64 limit;
	unsigned int stride_shift;
	unsigned int nr_scans;
	u64 scans[RF_SCAN_MAX]; /* each one's rf_stream.end */

	/* Every CPU reads what is above, so it shares no cache line with what is below. */
	char gap[64];

	u64 clock;	/* counts the checkpoints observed */
	u64 latest_end; /* the stride after the latest one */
	struct rf_stream streams[RF_SCAN_STREAMS];
	unsigned int nr_recent;
	u64 recent[RF_SCAN_RECENT];
};

/* Starts off. @capacity is the cache's, in blocks. */
void rf_scan_init(struct rf_scan *scan, u64 capacity, u32 block_size);

/* Locked. Forgets every run. */
void rf_scan_set(struct rf_scan *scan, u64 limit);

/* Any time: whether @request lies near the end of a scan. */
bool rf_scan_is_near(const struct rf_scan *scan, struct rf_range request);

/* Any time: whether rf_scan_observe() wants @request. If not, it belongs to no scan. */
static inline bool rf_scan_wants(const struct rf_scan *scan, struct rf_range request)
{
	u64 first;

	if (READ_ONCE(scan->limit) == RF_SCAN_OFF)
		return false;
	return rf_strides_touched(request, READ_ONCE(scan->stride_shift), &first) > first ||
	       (READ_ONCE(scan->nr_scans) && rf_scan_is_near(scan, request));
}

/* Locked. True if @request belongs to a run that has passed the limit. */
bool rf_scan_observe(struct rf_scan *scan, struct rf_range request);

#endif
