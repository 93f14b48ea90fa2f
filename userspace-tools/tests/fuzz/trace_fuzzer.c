// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads any bytes as a trace, and aborts if a promise of trace.h is broken.
 * The length of the input picks the options, so that fixtures serve as seeds.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzzer.h"
#include "trace/trace.h"

static const struct trace_options choices[] = {
	{ }, { }, { }, { }, { }, { }, { },
	{ .skip_bad = true },
	{ .device = "web_2" },
	{ .format = "blkparse", .skip_bad = true },
	{ .format = "fio" },
	{ .format = "clf" },
	{ .format = "native" },
	{ .format = "oracleGeneral" },
	{ .columns = "offset=2:sectors,size=3:MiB,op=4:0/1,device=5" },
	{ .columns = "id=lbn,size=size,op=op:scsi" },
	{ .columns = "id=1" },
	{ .format = "blktrace", .skip_bad = true },
	{ .format = "biosnoop", .skip_bad = true },
	{ .format = "ftrace", .ops = "N/WZ+0/*" },
};

/* Returns a digest of the requests. */
static uint64_t read_all(struct trace *trace)
{
	struct trace_request request;
	uint64_t digest = 0, count = 0;

	for (; trace_next(trace, &request); count++) {
		REQUIRE(request.blocks >= 1 && request.blocks <= TRACE_MAX_REQUEST_BLOCKS);
		REQUIRE(request.first < TRACE_ID_LIMIT);
		REQUIRE(request.first + request.blocks <= TRACE_ID_LIMIT);
		REQUIRE(request.bytes >= 1 && request.bytes <= TRACE_MAX_OBJECT_BYTES);
		REQUIRE(trace_has_objects(trace) ? request.blocks == 1 :
			request.bytes == (uint64_t)request.blocks * TRACE_BLOCK_SIZE);
		digest = digest * 31 + request.first + request.bytes + request.write;
	}
	REQUIRE(count || trace_error(trace));
	REQUIRE(!trace_next(trace, &request));
	return digest;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct trace_options options = choices[size % (sizeof(choices) / sizeof(*choices))];
	int fd = memfd_create("trace", MFD_CLOEXEC);
	struct trace *trace;
	uint64_t digest;
	char path[32];

	REQUIRE(fd >= 0 && write(fd, data, size) == (ssize_t)size);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	options.limit = 10000;
	options.times = size % 2;
	trace = trace_open(path, &options);
	digest = read_all(trace);
	if (trace_error(trace)) {
		REQUIRE(!strncmp(trace_error(trace), path, strlen(path)));
	} else {
		trace_close(trace);
		trace = trace_open(path, &options);
		REQUIRE(read_all(trace) == digest && !trace_error(trace));
	}
	trace_close(trace);
	close(fd);
	return 0;
}
