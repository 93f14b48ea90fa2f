// SPDX-License-Identifier: GPL-2.0-only
/*
 * The scan detector. It looks for scans in the requests that touch a checkpoint,
 * so the size of a scan's requests does not matter, and most requests take no lock.
 * That tells only roughly where a scan is. Its trail then decides which of the
 * requests near there are its own.
 *
 * A stream is a run of checkpoints touched in ascending order. "recent" is a
 * sample of the cache: the checkpoints that LRU would hold, newest first, each
 * marked if it has been used again. The marked ones are the working set. A run
 * is harmful once it has pushed much of the working set close to eviction.
 *
 * Nobody can know how long a run will be, so the automatic limit lets it use
 * the cache until it becomes harmful or turns out not to fit. That is
 * all for a run that began where the origin begins, as a backup does. Elsewhere
 * it may be a large file amid ordinary work, and must also be long.
 */

#include <linux/blk_types.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "engine/fetch/scan.h"

#define MIN_STRIDE_SHIFT 3

/* Requests overtake each other, so a stream may be off by this many checkpoints or requests. */
#define SLACK 2

/* A scan declines nothing once it has stood still for this many ticks of the clock. */
#define PAUSE_TICKS 128

/* No run is a scan before this many strides. */
#define MIN_STRIDES 32

/* How long is long: for a harmful run that has the origin to itself, a harmful one, and any. */
#define DOMINANT_BYTES (4U << 20)
#define HARMFUL_BYTES (256U << 20)
#define ANY_RUN_BYTES (512U << 20)

/* A checkpoint that is touched again from no deeper than this is not yet reused. */
#define CORRELATED_DEPTH 2

/* Each stride of a stream lets it keep its row for this many more ticks of the clock. */
#define TICKS_PER_STRIDE 16

#define REUSED BIT_ULL(63)

/* What a scan may claim even if it has made no detour so far. */
#define FREE_DETOURS 8

/* Detours are counted this far beyond the allowance, so that the next one can be larger. */
#define COUNTED_EXCESS 4096

/* Checkpoints are unevenly spaced, so a need for detours fades over about this many strides. */
#define MEMORY_STRIDES 8

/*
 * A scan moves on: its requests continue where earlier ones ended. Its trail remembers the
 * last few such runs, and any other request is a detour. Scans make detours too, when they
 * skip holes, overtake themselves or write what they have read, so a scan may claim about
 * twice as many as it has lately needed. Only reaching a new stride renews that allowance.
 * A scan that has ended therefore soon claims nothing, whatever else happens where it stood.
 */
static u64 allowance(const struct rf_trail *trail)
{
	return FREE_DETOURS + 2ULL * trail->usual_detours;
}

/* The scan has reached a new stride. */
static void trail_advance(struct rf_trail *trail)
{
	u32 remembered = trail->usual_detours - DIV_ROUND_UP(trail->usual_detours, MEMORY_STRIDES);

	trail->usual_detours = max(trail->detours, remembered);
	trail->detours = 0;
}

/* Whether there have been so many detours that requests need no longer be shown. */
static bool trail_abandoned(const struct rf_trail *trail)
{
	return trail->detours > allowance(trail) + COUNTED_EXCESS;
}

/* The index of the run that @block lies in or follows, or RF_TRAIL_RUNS. */
static unsigned int find_run(const struct rf_trail *trail, u64 block)
{
	unsigned int i = 0;

	while (i < RF_TRAIL_RUNS && (block < trail->runs[i].first || block > trail->runs[i].end))
		i++;
	return i;
}

/* Puts a run first, in place of the one at @index. */
static void replace_run(struct rf_trail *trail, unsigned int index, u64 first, u64 end)
{
	memmove(trail->runs + 1, trail->runs, index * sizeof(*trail->runs));
	trail->runs[0] = (struct rf_trail_run){ first, end };
	trail->parts = 1;
}

/* Requests smaller than a block move on within it, at most once for each of its sectors. */
static bool is_next_part(const struct rf_trail *trail, u64 end, u32 block_size)
{
	return end == trail->runs[0].end && trail->parts < block_size >> SECTOR_SHIFT;
}

/* Shows it a request near the scan's end. True if that is taken to be the scan's. */
static bool trail_claims(struct rf_trail *trail, struct rf_range request, u32 block_size)
{
	u64 start = rf_range_start(request), end = rf_range_end(request);
	unsigned int index = find_run(trail, start);

	if (is_next_part(trail, end, block_size)) {
		trail->parts++;
		return true;
	}
	if (index < RF_TRAIL_RUNS && end > trail->runs[index].end) {
		replace_run(trail, index, trail->runs[index].first, end);
		return true;
	}
	if (++trail->detours > allowance(trail))
		return false;
	if (index == RF_TRAIL_RUNS)
		replace_run(trail, RF_TRAIL_RUNS - 1, start, end);
	return true;
}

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
	scan->latest_end = 0;
}

static u64 slack_for(struct rf_range request, unsigned int shift)
{
	return SLACK * (((u64)request.count >> shift) + 1);
}

/* Whether @stride is within @slack of the last stride before @end, or of @end. */
static bool near(u64 end, u64 stride, u64 slack)
{
	return stride <= end + slack && stride + slack + 1 >= end;
}

static bool request_is_near(u64 end, struct rf_range request, unsigned int shift)
{
	return near(end, (rf_range_end(request) - 1) >> shift, slack_for(request, shift));
}

bool rf_scan_is_near(const struct rf_scan *scan, struct rf_range request)
{
	unsigned int i, count = READ_ONCE(scan->nr_scans);
	unsigned int shift = READ_ONCE(scan->stride_shift);

	for (i = 0; i < count; i++)
		if (request_is_near(READ_ONCE(scan->scans[i]), request, shift))
			return true;
	return false;
}

static bool under_way(const struct rf_scan *scan, const struct rf_stream *stream)
{
	return stream->scan && scan->clock - stream->seen <= PAUSE_TICKS &&
	       !trail_abandoned(&stream->trail);
}

/* Writes only what has changed, since every CPU reads it. */
static void publish_scans(struct rf_scan *scan)
{
	const struct rf_stream *stream;
	unsigned int count = 0;

	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++) {
		if (!under_way(scan, stream) || count == RF_SCAN_MAX)
			continue;
		if (scan->scans[count] != stream->end)
			WRITE_ONCE(scan->scans[count], stream->end);
		count++;
	}
	if (scan->nr_scans != count)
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

/* Three checkpoints in a row may be chance. */
static bool established(const struct rf_stream *stream)
{
	return length(stream) > 3;
}

/* The longest stream near @stride; one that it continues exactly counts double. */
static struct rf_stream *find_stream(struct rf_scan *scan, u64 stride, u64 slack)
{
	struct rf_stream *stream, *found = NULL;
	u64 score, best = 0;

	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++) {
		if (!near(stream->end, stride, established(stream) ? slack : 0))
			continue;
		score = length(stream) << (stride == stream->end);
		if (score > best) {
			best = score;
			found = stream;
		}
	}
	return found;
}

static struct rf_stream *start_stream(struct rf_scan *scan, u64 stride)
{
	struct rf_stream *stream, *oldest = scan->streams;

	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++)
		if (expiry(stream) < expiry(oldest))
			oldest = stream;
	*oldest = (struct rf_stream){ .first = stride, .end = stride, .began = scan->clock };
	return oldest;
}

/* Whether @self, now at @stride, is going over another run that fits. Then neither is a scan. */
static bool repeats_a_run(struct rf_scan *scan, const struct rf_stream *self, u64 stride)
{
	struct rf_stream *stream;

	if (!established(self))
		return false;
	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++) {
		if (stream != self && established(stream) && stream->first <= stride &&
		    stride < stream->end && length(stream) <= cache_strides(scan)) {
			stream->scan = false;
			return true;
		}
	}
	return false;
}

/* Moves @stride to the front of scan->recent. False if it was not there. */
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

/* Whether a checkpoint of the working set has just entered the last quarter of scan->recent. */
static bool working_set_near_eviction(const struct rf_scan *scan)
{
	unsigned int depth = cache_strides(scan) * 3 / 4;

	return depth < scan->nr_recent && (scan->recent[depth] & REUSED);
}

/* Whether the working set is a large part of what the cache holds. */
static bool has_large_working_set(const struct rf_scan *scan)
{
	unsigned int i, reused = 0;

	for (i = 0; i < scan->nr_recent; i++)
		reused += !!(scan->recent[i] & REUSED);
	return reused >= scan->nr_recent * 2 / 5;
}

/* Whether @stream has been nearly all the traffic, in a cache with a large working set. */
static bool dominates_traffic(const struct rf_scan *scan, const struct rf_stream *stream)
{
	return stream->had_working_set && scan->clock - stream->began <= length(stream) * 9 / 8;
}

static bool past_limit(const struct rf_scan *scan, const struct rf_stream *stream)
{
	u64 blocks = stream->fresh << scan->stride_shift;
	u64 bytes = blocks * scan->block_size;
	bool harmful = stream->displaced > cache_strides(scan) / 16;

	if (scan->limit != RF_SCAN_AUTO)
		return blocks >= scan->limit;
	if (stream->fresh < MIN_STRIDES || (!harmful && blocks < scan->capacity))
		return false;
	if (stream->first <= SLACK || bytes >= ANY_RUN_BYTES)
		return true;
	return harmful && (bytes >= HARMFUL_BYTES ||
			   (bytes >= DOMINANT_BYTES && dominates_traffic(scan, stream)));
}

static void observe_stride(struct rf_scan *scan, u64 stride, u64 slack)
{
	struct rf_stream *stream = find_stream(scan, stride, slack) ?: start_stream(scan, stride);
	bool advances = stride >= stream->end;

	scan->clock++;
	if (advances) {
		stream->end = stride + 1;
		stream->seen = scan->clock;
		trail_advance(&stream->trail);
	}
	if (stream->scan)
		return;
	if (scan->limit == RF_SCAN_AUTO) {
		if (touch_recent(scan, stride) || repeats_a_run(scan, stream, stride))
			return;
		stream->displaced += working_set_near_eviction(scan);
		if (stream->fresh == SLACK)
			stream->had_working_set = has_large_working_set(scan);
	}
	if (stream->fresh < length(stream))
		stream->fresh++;
	stream->scan = advances && past_limit(scan, stream);
}

static void observe_checkpoints(struct rf_scan *scan, struct rf_range request)
{
	u64 stride, end = rf_strides_touched(request, scan->stride_shift, &stride);

	if (stride >= end)
		return;
	/* Small requests touch one block many times over. */
	if (stride + 1 == scan->latest_end)
		stride++;
	scan->latest_end = end;
	for (; stride < end; stride++)
		observe_stride(scan, stride, slack_for(request, scan->stride_shift));
}

bool rf_scan_observe(struct rf_scan *scan, struct rf_range request)
{
	struct rf_stream *stream;
	bool declined = false;

	if (scan->limit == RF_SCAN_OFF)
		return false;
	observe_checkpoints(scan, request);
	for (stream = scan->streams; stream < scan->streams + RF_SCAN_STREAMS; stream++)
		if (under_way(scan, stream) &&
		    request_is_near(stream->end, request, scan->stride_shift))
			declined |= trail_claims(&stream->trail, request, scan->block_size);
	publish_scans(scan);
	return declined;
}
