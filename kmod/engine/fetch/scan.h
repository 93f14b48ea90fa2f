/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The scan detector tells scans, such as a backup, from other requests. It is shown each
 * read and write before its accesses, and the blocks of a scan are then declined.
 *
 * The core serialises the calls marked "locked". Those marked "any time" need no lock
 * and write nothing.
 */
#ifndef RF_ENGINE_FETCH_SCAN_H
#define RF_ENGINE_FETCH_SCAN_H

#include <linux/bitops.h>
#include <linux/compiler.h>

#include "base/random.h"
#include "base/types.h"

/*
 * The detector looks only at a sample of the blocks. The origin is cut into strides of
 * 2^shift blocks, and one block of each is its checkpoint. So any contiguous range has its
 * fair share of checkpoints, and finding those of a request needs no loop. Checkpoints are
 * scattered within their strides, since aligned blocks are hotter than others.
 */
static inline u64 rf_stride_checkpoint(u64 stride, unsigned int shift)
{
	return (stride << shift) + (rf_mix(stride) & (BIT_ULL(shift) - 1));
}

/* The strides from *@first up to the result have their checkpoints in @request. */
static inline u64 rf_strides_touched(struct rf_range request, unsigned int shift, u64 *first)
{
	u64 start = rf_range_start(request), last = rf_range_end(request) - 1;
	u64 checkpoint = rf_stride_checkpoint(start >> shift, shift);

	*first = (start >> shift) + (checkpoint < start);
	if (last >> shift != start >> shift)
		checkpoint = rf_stride_checkpoint(last >> shift, shift);
	return (last >> shift) + (checkpoint <= last);
}

/* A limit is one of these, or how many new blocks a sequential run may bring in. */
#define RF_SCAN_OFF 0
#define RF_SCAN_AUTO (~0ULL)

#define RF_SCAN_STREAMS 32
#define RF_SCAN_MAX 8
#define RF_SCAN_RECENT 256
#define RF_TRAIL_RUNS 4

struct rf_trail_run {
	u64 first;
	u64 end;
};

/* The last requests of a scan. Zeroed memory is an empty trail. */
struct rf_trail {
	struct rf_trail_run runs[RF_TRAIL_RUNS]; /* the one that grew last comes first */
	u32 parts;				 /* the requests that ended in its last block */
	u32 detours;				 /* since the scan last reached a new stride */
	u32 usual_detours;			 /* in the strides before that */
};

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
