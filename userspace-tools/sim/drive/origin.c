// SPDX-License-Identifier: GPL-2.0-only
/* Passes requests to a disk model, and keeps those under way until the clock reaches their ends. */
#include <linux/kernel.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/drive/origin.h"
#include "util/system.h"

void origin_init(struct origin *origin, const struct drive_options *options,
		 struct drive_counts *counts, struct rf_core *core)
{
	*origin = (struct origin){
		.options = options,
		.counts = counts,
		.core = core,
		.after_read = rf_to_block(U64_MAX),
	};
	disk_model_init(&origin->disk, options->disk);
	origin->disk.seek_us = llround(options->seek_ms * 1e3);
	origin->disk.block_ns = llround(options->block_ms * 1e6);
}

void origin_free(struct origin *origin)
{
	free(origin->queue);
}

static void count_read(struct origin *origin, struct rf_range range)
{
	origin->counts->origin_reads++;
	origin->counts->origin_seeks += range.first != origin->after_read;
	origin->counts->origin_blocks += range.count;
	origin->after_read = rf_block_add(range.first, range.count);
}

static void count_write(struct origin *origin, struct rf_range range)
{
	origin->counts->origin_writes++;
	origin->counts->origin_written_blocks += range.count;
}

static void enqueue(struct origin *origin, struct origin_request request)
{
	size_t count = origin->end - origin->first;

	if (origin->end == origin->room) {
		origin->room = max(origin->room, 2 * count + 64);
		origin->queue = xreallocarray(origin->queue, origin->room, sizeof(request));
		memmove(origin->queue, origin->queue + origin->first, count * sizeof(request));
		origin->first = 0;
		origin->end = count;
	}
	origin->queue[origin->end++] = request;
}

static void log_request(struct origin *origin, struct rf_range range, bool write)
{
	struct trace_request line = {
		.first = rf_range_start(range),
		.blocks = range.count,
		.write = write,
		.time = origin->now,
	};

	trace_write(origin->log, &line);
}

static uint64_t serve(struct origin *origin, struct rf_range range, unsigned int flags)
{
	bool write = flags & ORIGIN_WRITE;
	uint64_t start = origin_flush(origin);
	uint64_t end = disk_model_serve(&origin->disk, origin->now, write, rf_range_start(range),
					range.count);

	origin->counts->origin_busy_us += end - start;
	enqueue(origin, (struct origin_request){ range, flags, origin->now, end });
	if (origin->log)
		log_request(origin, range, write);
	return end;
}

uint64_t origin_submit(struct origin *origin, struct rf_range range, unsigned int flags)
{
	uint64_t end;

	(flags & ORIGIN_WRITE ? count_write : count_read)(origin, range);
	if (!origin->options->has_clock)
		return 0;
	end = serve(origin, range, flags);
	if (!(flags & ORIGIN_BACKGROUND))
		origin->callers_end = end;
	return end;
}

uint64_t origin_flush(const struct origin *origin)
{
	return max_t(uint64_t, origin->now, origin->disk.free_at);
}

void origin_read_object(struct origin *origin, uint64_t bytes)
{
	origin->counts->origin_reads++;
	origin->counts->origin_seeks++;
	origin->counts->origin_blocks += DIV_ROUND_UP(bytes, TRACE_BLOCK_SIZE);
}

static void tell_planner(struct origin *origin, const struct origin_request *request)
{
	uint64_t bytes = (uint64_t)request->range.count * TRACE_BLOCK_SIZE;

	if (request->flags & ORIGIN_WRITE || bytes > U32_MAX)
		rf_core_time_other(origin->core, request->ends * NS_PER_US);
	else
		rf_core_time_read(origin->core, rf_range_start(request->range) * TRACE_BLOCK_SIZE,
				  bytes, request->queued * NS_PER_US, request->ends * NS_PER_US);
}

void origin_advance(struct origin *origin, uint64_t time)
{
	origin->now = max(origin->now, time);
	while (origin->first < origin->end && origin->queue[origin->first].ends <= origin->now)
		tell_planner(origin, &origin->queue[origin->first++]);
}

uint64_t origin_arrival(const struct origin *origin, struct rf_range range)
{
	for (size_t i = origin->end; i-- > origin->first;) {
		const struct origin_request *request = &origin->queue[i];

		if (!(request->flags & (ORIGIN_WRITE | ORIGIN_UNLOCKED)) &&
		    rf_range_start(request->range) < rf_range_end(range) &&
		    rf_range_start(range) < rf_range_end(request->range))
			return request->ends;
	}
	return 0;
}

int64_t origin_idle_ns(const struct origin *origin, uint64_t last_use)
{
	int64_t idle_us = (int64_t)(origin->now - max(origin->callers_end, last_use));

	if (!origin->options->has_clock)
		return 1000 * US_PER_MS * NS_PER_US;
	return origin->options->unpaced ? 0 : min(idle_us, INT64_MAX / NS_PER_US) * NS_PER_US;
}
