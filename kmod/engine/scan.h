/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells scans, such as a backup, from other requests.
 *
 * For each request, read or write, before its accesses, the driver does
 *
 *	if (rf_scan_samples(scan, request)) {
 *		lock; rf_scan_observe(scan, request); unlock;
 *	}
 *	if (rf_scan_declines(scan, request))
 *		flags |= RF_ACCESS_DECLINE;
 *
 * The driver serialises the calls marked "locked". Those marked "any time"
 * need no lock and write nothing.
 */
#ifndef RF_ENGINE_SCAN_H
#define RF_ENGINE_SCAN_H

#include <linux/bitops.h>
#include <linux/compiler.h>

#include "engine/random.h"
#include "engine/range.h"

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
	u64 born;  /* by rf_scan.clock */
	u64 seen;  /* when it last advanced */
	u32 harm;  /* how many of the working set it has pushed towards eviction */
	bool found_work; /* the cache had a large working set when it began */
	bool scan;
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

/* Scattered, since aligned blocks are hotter than others. */
static inline u64 rf_scan_checkpoint(u64 stride, unsigned int shift)
{
	return (stride << shift) + (rf_mix(stride) & (BIT_ULL(shift) - 1));
}

/* The strides from *@first up to the result have their checkpoints in @request. */
static inline u64 rf_scan_touched(const struct rf_scan *scan, struct rf_range request, u64 *first)
{
	unsigned int shift = READ_ONCE(scan->stride_shift);
	u64 start = rf_range_start(request), last = rf_range_end(request) - 1;
	u64 checkpoint = rf_scan_checkpoint(start >> shift, shift);

	*first = (start >> shift) + (checkpoint < start);
	if (last >> shift != start >> shift)
		checkpoint = rf_scan_checkpoint(last >> shift, shift);
	return (last >> shift) + (checkpoint <= last);
}

/* Any time: whether rf_scan_observe() wants @request. */
static inline bool rf_scan_samples(const struct rf_scan *scan, struct rf_range request)
{
	u64 first;

	return READ_ONCE(scan->limit) != RF_SCAN_OFF &&
	       rf_scan_touched(scan, request, &first) > first;
}

/* Locked. */
void rf_scan_observe(struct rf_scan *scan, struct rf_range request);

/* Any time: whether @request belongs to a run that has passed the limit. */
bool rf_scan_belongs(const struct rf_scan *scan, struct rf_range request);

/* The same, without a call while there is no such run. */
static inline bool rf_scan_declines(const struct rf_scan *scan, struct rf_range request)
{
	return READ_ONCE(scan->nr_scans) && rf_scan_belongs(scan, request);
}

#endif
