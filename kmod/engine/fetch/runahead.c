// SPDX-License-Identifier: GPL-2.0-only
/* A small table of streams, in which a new one takes the place of the longest idle. */

#include <linux/kernel.h>

#include "engine/fetch/runahead.h"

/* The blocks that a stream must have read. */
#define MIN_LENGTH 16

/* Requests that are not aligned share a block with their neighbours. */
static int find_stream(const struct rf_runahead *runahead, rf_block_t block)
{
	int i;

	for (i = 0; i < RF_RUNAHEAD_STREAMS; i++) {
		u64 end = READ_ONCE(runahead->ends[i]);

		if (end && end - rf_block_nr(block) <= 1)
			return i;
	}
	return -1;
}

bool rf_runahead_continues(const struct rf_runahead *runahead, rf_block_t block)
{
	return find_stream(runahead, block) >= 0;
}

static void start_stream(struct rf_runahead *runahead, struct rf_range request)
{
	unsigned int i, idlest = 0;

	for (i = 1; i < RF_RUNAHEAD_STREAMS; i++)
		if (runahead->streams[i].seen < runahead->streams[idlest].seen)
			idlest = i;
	runahead->streams[idlest] =
		(struct rf_runahead_stream){ .seen = runahead->clock, .length = request.count };
	WRITE_ONCE(runahead->ends[idlest], rf_range_end(request));
}

struct rf_range rf_runahead_follow(struct rf_runahead *runahead, struct rf_range request, u32 most)
{
	int i = find_stream(runahead, request.first);
	struct rf_runahead_stream *stream;
	u64 end = rf_range_end(request), start;
	u32 reach;

	runahead->clock++;
	if (i < 0) {
		start_stream(runahead, request);
		return (struct rf_range){};
	}
	stream = &runahead->streams[i];
	stream->length = min_t(u64, stream->length + request.count, U16_MAX);
	stream->seen = runahead->clock;
	WRITE_ONCE(runahead->ends[i], end);

	reach = min(2 * stream->length, most);
	if (stream->length < MIN_LENGTH || stream->fetched > end + reach / 2)
		return (struct rf_range){};
	start = max(stream->fetched, end);
	stream->fetched = end + reach;
	return rf_range_between(start, stream->fetched);
}
