// SPDX-License-Identifier: GPL-2.0-only
/*
 * A request is two LEB128 numbers: its distance from the end of the one before,
 * zigzag-coded, and its length with the direction in the lowest bit. In a timed
 * spool a third follows: the microseconds since the one before.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/random.h"
#include "sim/workload/spool.h"
#include "util/system.h"

#define BUFFER_BYTES (256 << 10)
#define MAX_REQUEST_BYTES 30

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

void spool_shuffle(struct spool *spool, uint64_t seed)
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
