/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A trace's requests, parsed once and packed into a few bytes each, for any
 * number of runs to read. What does not fit a fixed buffer goes to an unnamed
 * temporary file. One thread fills a spool and seals it; then many may read.
 */
#ifndef SIM_SPOOL_H
#define SIM_SPOOL_H

#include <sys/types.h>

#include "trace/trace.h"

#define SPOOL_READ_BYTES 16384

struct spool {
	bool objects;
	bool timed;		/* may be set while it is empty; otherwise all times are 0 */
	uint64_t requests;
	/* Private. */
	uint8_t *buffer;
	size_t used;
	int file;
	off_t file_bytes;
	uint64_t expected, time;
};

struct spool_reader {
	const struct spool *spool;
	uint64_t position;	/* requests read so far */
	/* Private. */
	const uint8_t *next, *end;
	off_t offset;
	uint64_t expected, time;
	uint8_t window[SPOOL_READ_BYTES];
};

void spool_init(struct spool *spool, bool objects);
void spool_add(struct spool *spool, const struct trace_request *request);
void spool_seal(struct spool *spool);
void spool_free(struct spool *spool);

/* Deals a sealed spool's requests out to its times at random. Holds them all in memory meanwhile. */
void spool_shuffle(struct spool *spool, uint64_t seed);

void spool_read(struct spool_reader *reader, const struct spool *spool);
bool spool_next(struct spool_reader *reader, struct trace_request *request);

#endif
