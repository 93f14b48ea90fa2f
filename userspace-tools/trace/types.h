/* SPDX-License-Identifier: GPL-2.0-only */
/* What the readers of traces share with their users: units, limits, requests and options. */
#ifndef TRACE_TYPES_H
#define TRACE_TYPES_H

#include <stdbool.h>
#include <stdint.h>

#define SECTOR_BYTES 512
#define TRACE_BLOCK_SIZE 4096
/* Block numbers and object ids are below this. Names and larger ids are hashed. */
#define TRACE_ID_LIMIT (UINT64_C(1) << 48)
#define TRACE_MAX_REQUEST_BLOCKS (UINT32_C(1) << 22)
#define TRACE_MAX_OBJECT_BYTES (UINT64_C(1) << 40)

/* Trace events and their filters have the kernel's own form of a device number. */
#define KERNEL_MINOR_BITS 20

/* Units of time, in nanoseconds. */
#define MICROSECOND UINT64_C(1000)
#define MILLISECOND UINT64_C(1000000)
#define SECOND UINT64_C(1000000000)

/* What a native trace has in the place of events that were lost. */
#define GAP_COMMENT "# the recorder lost events here"

struct trace_request {
	uint64_t first;		/* the first block, or the object's id */
	uint64_t bytes;		/* blocks * 4096, or the object's size, which may change; not 0 */
	uint64_t time;		/* microseconds since the start, never falling; 0 without times */
	uint32_t blocks;	/* at least 1; 1 for an object */
	bool write;
};

/* How a trace is to be read. All zero is the default. */
struct trace_options {
	const char *format;	/* NULL: tell from the content */
	const char *columns;	/* as given to --columns */
	const char *ops;	/* as given to --ops */
	const char *device;	/* keep only this device's requests */
	uint64_t limit;		/* end after so many requests */
	uint64_t time_unit;	/* nanoseconds, from --time-unit; 0: as the trace tells */
	bool times;		/* read the times, if it has them */
	bool skip_bad;		/* pass over broken records and gaps */
};

#endif
