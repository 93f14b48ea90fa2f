// SPDX-License-Identifier: GPL-2.0-only
/*
 * The scan detector. The origin is cut into strides, and one block of each is
 * its checkpoint. Only requests that touch a checkpoint are observed, so the
 * size of a scan's requests does not matter, and most requests take no lock.
 *
 * A stream is a run of checkpoints touched in ascending order. "recent" is a
 * miniature of the cache: the checkpoints that LRU would hold, newest first,
 * each marked if it has been used again. The marked ones are the working set.
 *
 * Nobody can know how long a run will be, so the automatic limit lets it use
 * the cache until it endangers the working set or turns out not to fit. That is
 * all for a run that began where the origin begins, as a backup does. Elsewhere
 * it may be a large file amid ordinary work, and must also be long.
 */
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "engine/random.h"
#include "engine/scan.h"

#define MIN_STRIDE_SHIFT 3

/* A stream may skip this many checkpoints, since requests overtake each other. */
#define SLACK 2

/* No run is a scan before this many strides. */
#define MIN_STRIDES 32

/* How long is long: for a harmful run that has the origin to itself, a harmful one, and any. */
#define LONE_BYTES (4U << 20)
#define HARMFUL_BYTES (256U << 20)
#define ENDLESS_BYTES (512U << 20)

/* A checkpoint that is touched again from no deeper than this is not yet reused. */
#define CORRELATED_DEPTH 2

/* In the contest for a row, each stride of a stream counts as this many ticks of youth. */
#define TICKS_PER_STRIDE 16

#define REUSED BIT_ULL(63)

void rf_scan_init(struct rf_scan *scan, u64 capacity, u32 block_size)
{
	memset(scan, 0, sizeof(*scan));
	scan->capacity = capacity;
	scan->block_size = block_size;
}

void rf_scan_set(struct rf_scan *scan, u64 limit)
{
	u64 stride = limit == RF_SCAN_AUTO ? scan->capacity / (RF_SCAN_RECENT / 2) :
					     limit / MIN_STRIDES;
	unsigned int shift = stride ? ilog2(stride) : 0;

	WRITE_ONCE(scan->nr_scans, 0);
	WRITE_ONCE(scan->stride_shift, max_t(unsigned int, shift, MIN_STRIDE_SHIFT));
	WRITE_ONCE(scan->limit, limit);
	memset(scan->streams, 0, sizeof(scan->streams));
	scan->nr_recent = 0;
}

/* Scattered, since aligned blocks are hotter than others. */
static u64 checkpoint(u64 stride, unsigned int shift)
{
	return (stride << shift) + (rf_mix(stride) & (BIT_ULL(shift) - 1));
}

/* The strides from *@first up to the result have their checkpoints in @request. */
static u64 touched(const struct rf_scan *scan, struct rf_range request, u64 *first)
{
	unsigned int shift = READ_ONCE(scan->stride_shift);
	u64 start = rf_range_start(request), last = rf_range_end(request) - 1;

	*first = (start >> shift) + (checkpoint(start >> shift, shift) < start);
	return (last >> shift) + (checkpoint(last >> shift, shift) <= last);
}

bool rf_scan_samples(const struct rf_scan *scan, struct rf_range request)
{
	u64 first;

	return READ_ONCE(scan->limit) != RF_SCAN_OFF && touched(scan, request, &first) > first;
}

bool rf_scan_declines(const struct rf_scan *scan, struct rf_range request)
{
	unsigned int i, count = READ_ONCE(scan->nr_scans);
	unsigned int shift = READ_ONCE(scan->stride_shift);

	for (i = 0; i < count; i++) {
		u64 end = READ_ONCE(scan->scans[i]);

		if (rf_range_start(request) >> shift <= end + SLACK &&
		    ((rf_range_end(request) - 1) >> shift) + SLACK + 1 >= end)
			return true;
	}
	return false;
}

static void publish_scans(struct rf_scan *scan)
{
	unsigned int i, count = 0;

	for (i = 0; i < RF_SCAN_STREAMS && count < RF_SCAN_MAX; i++)
		if (scan->streams[i].scan)
			WRITE_ONCE(scan->scans[count++], scan->streams[i].end);
	WRITE_ONCE(scan->nr_scans, count);
}

/* The cache's size in strides. */
static u32 cache_strides(const struct rf_scan *scan)
{
	return clamp_t(u64, scan->capacity >> scan->stride_shift, 1, RF_SCAN_RECENT);
}

static u64 length(const struct rf_stream *stream)
{
	return stream->end - stream->first;
}

/* A stream's row is free for another once the clock has passed this. */
static u64 expiry(const struct rf_stream *stream)
{
	return stream->seen + min_t(u64, length(stream), MIN_STRIDES) * TICKS_PER_STRIDE;
}

/* The longest stream that @stride continues, or has only just been passed by. */
static struct rf_stream *find_stream(struct rf_scan *scan, u64 stride)
{
	struct rf_stream *stream, *found = NULL;

	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++) {
		u64 slack = length(stream) > SLACK ? SLACK : 0;

		if (!stream->end || stride > stream->end + slack || stride + slack + 1 < stream->end)
			continue;
		if (!found || length(stream) > length(found))
			found = stream;
	}
	return found;
}

static struct rf_stream *start_stream(struct rf_scan *scan, u64 stride)
{
	struct rf_stream *stream, *oldest = scan->streams;
	bool was_scan;

	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++)
		if (expiry(stream) < expiry(oldest))
			oldest = stream;
	was_scan = oldest->scan;
	*oldest = (struct rf_stream){ .first = stride, .end = stride, .born = scan->clock };
	if (was_scan)
		publish_scans(scan);
	return oldest;
}

/* Whether @stride was part of another run that fits: to read that again is no scan. */
static bool repeats_a_run(const struct rf_scan *scan, const struct rf_stream *self, u64 stride)
{
	const struct rf_stream *stream;

	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++)
		if (stream != self && stream->first <= stride && stride < stream->end &&
		    length(stream) <= cache_strides(scan) && length(stream) > SLACK)
			return true;
	return false;
}

/* Moves @stride to the front of the miniature. False if it was not there. */
static bool touch_recent(struct rf_scan *scan, u64 stride)
{
	unsigned int depth = 0;
	bool found;

	while (depth < scan->nr_recent && (scan->recent[depth] & ~REUSED) != stride)
		depth++;
	found = depth < scan->nr_recent;
	if (found)
		stride = scan->recent[depth] | (depth > CORRELATED_DEPTH ? REUSED : 0);
	else if (scan->nr_recent < cache_strides(scan))
		scan->nr_recent++;
	memmove(scan->recent + 1, scan->recent, min(depth, scan->nr_recent - 1) * sizeof(u64));
	scan->recent[0] = stride;
	return found;
}

/* Whether a checkpoint of the working set has just entered the last quarter of the miniature. */
static bool endangered(const struct rf_scan *scan)
{
	unsigned int depth = cache_strides(scan) * 3 / 4;

	return depth < scan->nr_recent && (scan->recent[depth] & REUSED);
}

/* Whether @stream is nearly all the traffic, over a cache that was doing real work. */
static bool lone(const struct rf_scan *scan, const struct rf_stream *stream)
{
	unsigned int i, reused = 0;

	if (scan->clock - stream->born > length(stream) + length(stream) / 8)
		return false;
	for (i = 0; i < scan->nr_recent; i++)
		reused += !!(scan->recent[i] & REUSED);
	return reused >= cache_strides(scan) / 4;
}

static bool past_limit(const struct rf_scan *scan, const struct rf_stream *stream)
{
	u64 blocks = stream->fresh << scan->stride_shift;
	u64 bytes = blocks * scan->block_size;
	bool harmful = stream->harm > cache_strides(scan) / 16;

	if (scan->limit != RF_SCAN_AUTO)
		return blocks >= scan->limit;
	if (stream->fresh < MIN_STRIDES || (!harmful && blocks < scan->capacity))
		return false;
	if (stream->first <= SLACK || bytes >= ENDLESS_BYTES)
		return true;
	return harmful && (bytes >= HARMFUL_BYTES || (bytes >= LONE_BYTES && lone(scan, stream)));
}

static void observe_stride(struct rf_scan *scan, u64 stride)
{
	struct rf_stream *stream = find_stream(scan, stride) ?: start_stream(scan, stride);
	bool advances = stride >= stream->end;

	scan->clock++;
	if (advances) {
		stream->end = stride + 1;
		stream->seen = scan->clock;
	}
	if (stream->scan) {
		if (advances)
			publish_scans(scan);
		return;
	}
	if (scan->limit == RF_SCAN_AUTO) {
		if (touch_recent(scan, stride) || repeats_a_run(scan, stream, stride))
			return;
		stream->harm += endangered(scan);
	}
	stream->fresh += advances;
	stream->scan = past_limit(scan, stream);
	if (stream->scan)
		publish_scans(scan);
}

void rf_scan_observe(struct rf_scan *scan, struct rf_range request)
{
	u64 stride, end = touched(scan, request, &stride);

	for (; scan->limit != RF_SCAN_OFF && stride < end; stride++)
		observe_stride(scan, stride);
}
