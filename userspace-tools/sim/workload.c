// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a trace into a spool, and surveys it.
 *
 * In the spool, a request is two LEB128 numbers: its distance from the end of the one
 * before, zigzag-coded, and its length with the direction in the lowest bit. In a timed
 * spool a third follows: the microseconds since the one before.
 *
 * The survey counts distinct blocks exactly, in a bitmap for each 64-block extent that
 * is touched.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/random.h"
#include "sim/workload.h"
#include "util/message.h"
#include "util/system.h"

#define BUFFER_BYTES (256 << 10)
#define MAX_REQUEST_BYTES 30
#define EXTENT_BLOCKS 64

void spool_init(struct spool *spool, bool objects)
{
	*spool = (struct spool){
		.objects = objects,
		.buffer = xcalloc(BUFFER_BYTES, 1),
		.file = -1,
	};
}

void spool_free(struct spool *spool)
{
	free(spool->buffer);
	if (spool->file >= 0)
		close(spool->file);
}

static _Noreturn void cannot_spill(void)
{
	die("cannot keep a working copy of the trace in %s: %m; set TMPDIR to another directory",
	    temporary_directory());
}

static int open_temporary(void)
{
	char *path = xasprintf("%s/refetchctl.XXXXXX", temporary_directory());
	int file = mkostemp(path, O_CLOEXEC);

	if (file < 0 || unlink(path))
		cannot_spill();
	free(path);
	return file;
}

static void spill(struct spool *spool)
{
	if (spool->file < 0)
		spool->file = open_temporary();
	for (size_t done = 0; done < spool->used;) {
		ssize_t written = write(spool->file, spool->buffer + done, spool->used - done);

		if (written < 0)
			cannot_spill();
		done += written;
	}
	spool->file_bytes += spool->used;
	spool->used = 0;
}

static void put_number(struct spool *spool, uint64_t number)
{
	for (; number >= 0x80; number >>= 7)
		spool->buffer[spool->used++] = number | 0x80;
	spool->buffer[spool->used++] = number;
}

void spool_add(struct spool *spool, const struct trace_request *request)
{
	uint64_t distance = request->first - spool->expected;
	uint64_t length = spool->objects ? request->bytes : request->blocks;

	if (spool->used > BUFFER_BYTES - MAX_REQUEST_BYTES)
		spill(spool);
	put_number(spool, (distance << 1) ^ -(distance >> 63));
	put_number(spool, length << 1 | request->write);
	if (spool->timed)
		put_number(spool, request->time - spool->time);
	spool->time = request->time;
	spool->expected = request->first + request->blocks;
	spool->requests++;
}

void spool_seal(struct spool *spool)
{
	if (spool->file >= 0)
		spill(spool);
}

void spool_read(struct spool_reader *reader, const struct spool *spool)
{
	*reader = (struct spool_reader){
		.spool = spool,
		.next = spool->buffer,
		.end = spool->buffer + spool->used,
	};
}

static void refill(struct spool_reader *reader)
{
	ssize_t got = pread(reader->spool->file, reader->window, sizeof(reader->window),
			    reader->offset);

	if (got <= 0)
		die("cannot read the working copy of the trace in %s: %m", temporary_directory());
	reader->offset += got;
	reader->next = reader->window;
	reader->end = reader->window + got;
}

static uint64_t get_number(struct spool_reader *reader)
{
	uint64_t number = 0;

	for (unsigned int shift = 0;; shift += 7) {
		if (reader->next == reader->end)
			refill(reader);
		number |= (uint64_t)(*reader->next & 0x7f) << shift;
		if (*reader->next++ < 0x80)
			return number;
	}
}

bool spool_next(struct spool_reader *reader, struct trace_request *request)
{
	bool objects = reader->spool->objects;
	uint64_t distance, length;

	if (reader->position == reader->spool->requests)
		return false;
	distance = get_number(reader);
	length = get_number(reader);
	if (reader->spool->timed)
		reader->time += get_number(reader);
	*request = (struct trace_request){
		.first = reader->expected + ((distance >> 1) ^ -(distance & 1)),
		.bytes = (length >> 1) * (objects ? 1 : TRACE_BLOCK_SIZE),
		.time = reader->time,
		.blocks = objects ? 1 : length >> 1,
		.write = length & 1,
	};
	reader->expected = request->first + request->blocks;
	reader->position++;
	return true;
}

/* Deals the requests out to the same times at random. Holds them all in memory meanwhile. */
static void spool_shuffle(struct spool *spool, uint64_t seed)
{
	struct trace_request *all = xcalloc(spool->requests, sizeof(*all)), request;
	struct rf_random random = { rf_mix(seed) };
	struct spool_reader reader;
	struct spool shuffled;

	/* Fisher and Yates, inside out. */
	spool_read(&reader, spool);
	while (spool_next(&reader, &request)) {
		uint64_t place = rf_random_next(&random) % reader.position;

		all[reader.position - 1] = all[place];
		all[place] = request;
	}
	spool_init(&shuffled, spool->objects);
	shuffled.timed = spool->timed;
	spool_read(&reader, spool);
	for (uint64_t i = 0; spool_next(&reader, &request); i++) {
		all[i].time = request.time;
		spool_add(&shuffled, &all[i]);
	}
	spool_seal(&shuffled);
	free(all);
	spool_free(spool);
	*spool = shuffled;
}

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
