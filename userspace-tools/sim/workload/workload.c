// SPDX-License-Identifier: GPL-2.0-only
/*
 * Loads a trace and surveys it. Distinct blocks are counted exactly, in a
 * bitmap for each 64-block extent that is touched.
 */
#include <inttypes.h>
#include <linux/kernel.h>
#include <stdlib.h>

#include "sim/workload/workload.h"
#include "util/message.h"
#include "util/system.h"

#define EXTENT_BLOCKS 64

/* Marks @request's blocks as seen, and returns how many were not. */
static uint64_t see_blocks(struct map *extents, const struct trace_request *request)
{
	uint64_t end = request->first + request->blocks, fresh = 0;

	for (uint64_t block = request->first; block < end;) {
		uint64_t offset = block % EXTENT_BLOCKS;
		uint64_t count = min_t(uint64_t, end - block, EXTENT_BLOCKS - offset);
		uint64_t bits = UINT64_MAX >> (EXTENT_BLOCKS - count) << offset;
		uint64_t *seen = map_at(extents, block / EXTENT_BLOCKS);

		fresh += __builtin_popcountll(bits & ~*seen);
		*seen |= bits;
		block += count;
	}
	return fresh;
}

static unsigned int size_class(uint64_t bytes)
{
	unsigned int power = 63 - __builtin_clzll(bytes);

	return 4 * power + (((bytes << 2) >> power) & 3);
}

static uint64_t least_of_class(unsigned int class)
{
	return (UINT64_C(4) + class % 4) << (class / 4) >> 2;
}

static uint64_t see_object(struct workload *workload, const struct trace_request *request)
{
	uint64_t *size = map_at(&workload->sizes, request->first);

	/* One that changes size is classed again, which errs on the safe side. */
	if (!*size || size_class(request->bytes) < size_class(*size))
		workload->in_class[size_class(request->bytes)]++;
	if (*size)
		return 0;
	*size = request->bytes;
	return 1;
}

uint64_t workload_most_objects(const struct workload *workload, uint64_t bytes)
{
	uint64_t most = 0;

	for (unsigned int class = 0; class < SIZE_CLASSES; class++) {
		uint64_t count = workload->in_class[class];

		if (!count)
			continue;
		count = min_t(uint64_t, count, bytes / least_of_class(class));
		bytes -= count * least_of_class(class);
		most += count;
	}
	return min_t(uint64_t, most, workload->distinct.count);
}

static void add_many(struct workload *workload, struct tally *tally, uint64_t count, uint64_t each)
{
	tally->count += count;
	if (__builtin_add_overflow(tally->bytes, count * each, &tally->bytes))
		die("%s asks for over 16 EiB in all; use --limit", workload->name);
}

void workload_survey(struct workload *workload)
{
	struct trace_request request;
	struct spool_reader reader;
	struct map extents = { };

	workload->smallest = UINT64_MAX;
	spool_read(&reader, &workload->spool);
	while (spool_next(&reader, &request)) {
		bool objects = workload->spool.objects;
		uint64_t each = objects ? request.bytes : TRACE_BLOCK_SIZE;
		uint64_t fresh = objects ? see_object(workload, &request) :
					   see_blocks(&extents, &request);

		workload->smallest = min(workload->smallest, each);
		workload->largest = max(workload->largest, each);
		workload->all_accesses += request.blocks;
		add_many(workload, &workload->distinct, fresh, each);
		if (reader.position <= workload->warmup)
			continue;
		add_many(workload, &workload->accesses, request.blocks, each);
		add_many(workload, &workload->compulsory, fresh, each);
		workload->writes += request.write ? request.blocks : 0;
	}
	map_free(&extents);
}

static void read_trace(struct workload *workload, const char *path,
		       const struct workload_options *options)
{
	struct trace *trace = trace_open(path, &options->trace);
	struct trace_request request;

	trace_check(trace);
	if (trace_has_unusable_times(trace))
		die("%s %s (--unpaced leaves the times out)", trace_name(trace),
		    trace_lacks_times(trace));
	spool_init(&workload->spool, trace_has_objects(trace) && !options->ignore_sizes);
	workload->has_ids = trace_has_objects(trace);
	workload->spool.timed = !trace_lacks_times(trace);
	while (trace_next(trace, &request)) {
		spool_add(&workload->spool, &request);
		if (workload->spool.requests % 65536 == 0)
			progress_show("reading", trace_progress(trace));
	}
	progress_erase();
	trace_check(trace);
	spool_seal(&workload->spool);
	workload->name = xstrdup(trace_name(trace));
	workload->format = trace_format_name(trace);
	workload->ignored = trace_ignored(trace);
	trace_close(trace);
}

void workload_load(struct workload *workload, const char *path,
		   const struct workload_options *options, uint64_t seed)
{
	*workload = (struct workload){ .warmup = options->warmup };
	read_trace(workload, path, options);
	if (options->warmup_percent > 0)
		workload->warmup = workload->spool.requests * options->warmup_percent / 100;
	if (workload->warmup >= workload->spool.requests)
		die("%s has %" PRIu64 " requests, and none is left to count; use a shorter --warmup",
		    workload->name, workload->spool.requests);
	if (options->shuffle)
		spool_shuffle(&workload->spool, seed);
	workload_survey(workload);
}

void workload_free(struct workload *workload)
{
	free(workload->name);
	spool_free(&workload->spool);
	map_free(&workload->sizes);
}
