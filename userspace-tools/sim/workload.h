/* SPDX-License-Identifier: GPL-2.0-only */
/* A trace that is ready to be simulated, and what is true of it whatever the cache. */
#ifndef SIM_WORKLOAD_H
#define SIM_WORKLOAD_H

#include <sys/types.h>

#include "trace/trace.h"
#include "util/map.h"

#define SPOOL_READ_BYTES 16384

/*
 * A trace's requests, parsed once and packed into a few bytes each, for any
 * number of runs to read. What does not fit a fixed buffer goes to an unnamed
 * temporary file. One thread fills a spool and seals it; then many may read.
 */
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

void spool_read(struct spool_reader *reader, const struct spool *spool);
bool spool_next(struct spool_reader *reader, struct trace_request *request);

/* Accesses, or misses, and the bytes that they stand for. */
struct tally {
	uint64_t count;
	uint64_t bytes;
};

static inline void tally_add(struct tally *tally, uint64_t bytes)
{
	tally->count++;
	tally->bytes += bytes;
}

/* @part / @whole, and 0 when there is no whole. */
static inline double ratio(double part, double whole)
{
	return whole > 0 ? part / whole : 0;
}

struct workload_options {
	struct trace_options trace;
	uint64_t warmup;	/* in requests */
	double warmup_percent;
	bool shuffle;
	bool ignore_sizes;	/* make each object one block */
};

/* Four classes of size for each power of two. */
#define SIZE_CLASSES 256

struct workload {
	char *name;
	const char *format;
	struct spool spool;
	bool has_ids;		/* of objects, even if their sizes are ignored */
	uint64_t ignored;	/* records that were no request */
	uint64_t warmup;	/* the requests that are run, but left out of the counts */

	/* After the warm-up. */
	struct tally accesses;
	struct tally compulsory;
	uint64_t writes;

	/* Over the whole trace. An object counts at the first size seen. */
	uint64_t all_accesses;
	struct tally distinct;
	uint64_t smallest, largest;	/* bytes of one access */
	struct map sizes;		/* of the objects */
	uint64_t in_class[SIZE_CLASSES];
};

/* Ends the program with the cause if the trace cannot be read to its end. */
void workload_load(struct workload *workload, const char *path,
		   const struct workload_options *options, uint64_t seed);

/* For a workload that was zeroed, and whose spool and warm-up the caller has filled. */
void workload_survey(struct workload *workload);

void workload_free(struct workload *workload);

/* No cache of @bytes ever holds more of these objects at once. */
uint64_t workload_most_objects(const struct workload *workload, uint64_t bytes);

/* What a cache's capacity is counted in: a block, or a byte. */
static inline uint64_t workload_unit(const struct workload *workload)
{
	return workload->spool.objects ? 1 : TRACE_BLOCK_SIZE;
}

#endif
