// SPDX-License-Identifier: GPL-2.0-only
/* The disk models. This is kernel code too: integers only, and no allocation. */
#include "disks/model.h"

#include <linux/kernel.h>
#include <linux/string.h>

#define NETWORK_REQUEST_US 1000
#define NETWORK_BLOCK_US 33

#define COMMAND_US 200		/* for every request to the hdd */
#define MEDIA_US 20		/* for a block to pass under the head: 205 MB/s */
#define BUS_US 7		/* for a block from the buffer */
#define TRACK_BLOCKS 417
#define TURN_US ((s64)TRACK_BLOCKS * MEDIA_US)
#define SEGMENT_BLOCKS 384

const char * const disk_kind_names[] = { "hdd", "flat", "network", NULL };

static s64 seek_time(s64 distance)
{
	/* Straight lines join these points. */
	static const struct {
		s64 blocks, us;
	} curve[] = {
		{ 0, 1400 }, { 30000000, 3600 }, { 100000000, 5100 }, { 250000000, 7300 },
		{ 500000000, 10000 }, { 1000000000, 15700 },
	};
	size_t i;

	for (i = 1; i < ARRAY_SIZE(curve); i++)
		if (distance < curve[i].blocks)
			return curve[i - 1].us + (curve[i].us - curve[i - 1].us) *
			       (distance - curve[i - 1].blocks) /
			       (curve[i].blocks - curve[i - 1].blocks);
	return curve[i - 1].us;
}

/* The seek to the track of @block, and then the wait until the block comes round. */
static s64 positioning_time(const struct disk_model *disk, s64 now, s64 block)
{
	s64 seek = 0, turn;

	if (block / TRACK_BLOCKS != disk->head / TRACK_BLOCKS)
		seek = seek_time(max(block, disk->head) - min(block, disk->head));
	turn = (block * MEDIA_US - (now + COMMAND_US + seek)) % TURN_US;
	return seek + (turn < 0 ? turn + TURN_US : turn);
}

static void read_ahead_until(struct disk_model *disk, s64 now)
{
	struct disk_buffer *buffer = &disk->buffer;
	s64 blocks = (now - buffer->grown_at) / MEDIA_US;
	struct disk_extent *segment;

	if (buffer->growing < 0)
		return;
	segment = &buffer->segments[buffer->growing];
	if (blocks) {
		buffer->grown_at += blocks * MEDIA_US;
		segment->end = min(buffer->limit, segment->end + blocks);
		segment->first = max(segment->first, segment->end - SEGMENT_BLOCKS);
	}
	disk->head = segment->end;
	if (segment->end >= buffer->limit)
		buffer->growing = -1;
}

/* Makes a segment the most recently used, and returns it. */
static struct disk_extent *use_segment(struct disk_buffer *buffer, int index)
{
	struct disk_extent used = buffer->segments[index];
	int last = buffer->count - 1;

	memmove(&buffer->segments[index], &buffer->segments[index + 1],
		(last - index) * sizeof(used));
	buffer->segments[last] = used;
	if (buffer->growing == index)
		buffer->growing = last;
	else if (buffer->growing > index)
		buffer->growing--;
	return &buffer->segments[last];
}

/* The index of the most recent segment that has all of @extent, or -1. */
static int find_segment(const struct disk_buffer *buffer, struct disk_extent extent)
{
	int i = buffer->count;

	while (i--)
		if (buffer->segments[i].first <= extent.first &&
		    extent.end <= buffer->segments[i].end)
			break;
	return i;
}

/* Where reading from the platter must start, given that the buffer may have the first blocks. */
static s64 first_unbuffered(const struct disk_buffer *buffer, s64 first)
{
	s64 start = first;
	int i;

	for (i = 0; i < buffer->count; i++)
		if (buffer->segments[i].first <= first)
			start = max(start, buffer->segments[i].end);
	return start;
}

static bool is_being_read_ahead(const struct disk_buffer *buffer, s64 block)
{
	return buffer->growing >= 0 && buffer->segments[buffer->growing].first <= block &&
	       block <= buffer->limit;
}

static s64 read_from_buffer(struct disk_buffer *buffer, int index, struct disk_extent extent)
{
	if (index == buffer->growing)
		buffer->limit = max(buffer->limit, extent.first + SEGMENT_BLOCKS);
	use_segment(buffer, index);
	return COMMAND_US + (extent.end - extent.first) * BUS_US;
}

static s64 read_from_platter(struct disk_model *disk, s64 now, struct disk_extent extent)
{
	struct disk_buffer *buffer = &disk->buffer;
	struct disk_extent *segment;
	s64 cost = COMMAND_US, start;

	if (is_being_read_ahead(buffer, extent.first)) {
		segment = use_segment(buffer, buffer->growing);
		start = segment->end;
	} else {
		start = first_unbuffered(buffer, extent.first);
		cost += positioning_time(disk, now, start);
		segment = buffer->count < DISK_SEGMENTS ? &buffer->segments[buffer->count++] :
							  use_segment(buffer, 0);
		segment->first = extent.first;
		buffer->growing = buffer->count - 1;
	}
	cost += (extent.end - start) * MEDIA_US;
	segment->end = extent.end;
	buffer->grown_at = now + cost;
	buffer->limit = max(extent.end, extent.first + SEGMENT_BLOCKS);
	disk->head = extent.end;
	disk->sequel = -1;
	return cost;
}

/* A write ends reading ahead, and outdates each segment that it touches. */
static void drop_segments(struct disk_buffer *buffer, struct disk_extent written)
{
	int i, kept = 0;

	for (i = 0; i < buffer->count; i++)
		if (buffer->segments[i].end <= written.first ||
		    written.end <= buffer->segments[i].first)
			buffer->segments[kept++] = buffer->segments[i];
	buffer->count = kept;
	buffer->growing = -1;
}

static s64 write_to_platter(struct disk_model *disk, s64 now, struct disk_extent extent)
{
	s64 cost = COMMAND_US + (extent.end - extent.first) * MEDIA_US;

	if (extent.first != disk->sequel)
		cost += positioning_time(disk, now, extent.first);
	drop_segments(&disk->buffer, extent);
	disk->head = extent.end;
	disk->sequel = extent.end;
	return cost;
}

static s64 hdd_cost(struct disk_model *disk, s64 now, bool write, struct disk_extent extent)
{
	int index;

	read_ahead_until(disk, now);
	if (write)
		return write_to_platter(disk, now, extent);
	index = find_segment(&disk->buffer, extent);
	if (index >= 0)
		return read_from_buffer(&disk->buffer, index, extent);
	return read_from_platter(disk, now, extent);
}

static s64 flat_cost(struct disk_model *disk, struct disk_extent extent)
{
	s64 seek = extent.first == disk->sequel ? 0 : disk->seek_us;

	disk->sequel = extent.end;
	return seek + (extent.end - extent.first) * disk->block_ns / 1000;
}

void disk_model_init(struct disk_model *disk, enum disk_kind kind)
{
	*disk = (struct disk_model){
		.kind = kind, .seek_us = DISK_FLAT_SEEK_US, .block_ns = DISK_FLAT_BLOCK_NS,
		.sequel = -1, .buffer.growing = -1,
	};
}

u64 disk_model_serve(struct disk_model *disk, u64 now, bool write, u64 first, u32 blocks)
{
	struct disk_extent extent = { (s64)first, (s64)(first + blocks) };
	u64 start = max(now, disk->free_at), cost;

	if (disk->kind == DISK_HDD)
		cost = hdd_cost(disk, (s64)start, write, extent);
	else if (disk->kind == DISK_FLAT)
		cost = flat_cost(disk, extent);
	else
		cost = NETWORK_REQUEST_US + (u64)blocks * NETWORK_BLOCK_US;
	disk->busy_us += cost;
	disk->free_at = start + cost;
	return disk->free_at;
}
