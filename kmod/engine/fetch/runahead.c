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

static void set_stream(struct rf_runahead *runahead, int i, u64 end, u32 length, u64 fetched)
{
	u64 now = READ_ONCE(runahead->clock) + 1;

	WRITE_ONCE(runahead->clock, now);
	WRITE_ONCE(runahead->streams[i].seen, now);
	WRITE_ONCE(runahead->streams[i].length, length);
	WRITE_ONCE(runahead->streams[i].fetched, fetched);
	WRITE_ONCE(runahead->ends[i], end);
}

static int find_idlest(const struct rf_runahead *runahead)
{
	u64 least = U64_MAX;
	int i, idlest = 0;

	for (i = 0; i < RF_RUNAHEAD_STREAMS; i++) {
		u64 seen = READ_ONCE(runahead->streams[i].seen);

		if (seen < least) {
			least = seen;
			idlest = i;
		}
	}
	return idlest;
}

struct rf_range rf_runahead_follow(struct rf_runahead *runahead, struct rf_range request, u32 most)
{
	int i = find_stream(runahead, request.first);
	u64 end = rf_range_end(request), fetched;
	u32 length, reach;

	if (i < 0) {
		set_stream(runahead, find_idlest(runahead), end, request.count, 0);
		return (struct rf_range){};
	}

	length = min_t(u64, READ_ONCE(runahead->streams[i].length) + request.count, U16_MAX);
	fetched = READ_ONCE(runahead->streams[i].fetched);
	reach = min(2 * length, most);
	if (length < MIN_LENGTH || fetched > end + reach / 2) {
		set_stream(runahead, i, end, length, fetched);
		return (struct rf_range){};
	}
	set_stream(runahead, i, end, length, end + reach);
	return rf_range_between(max(fetched, end), end + reach);
}
