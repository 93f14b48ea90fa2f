// SPDX-License-Identifier: GPL-2.0-only
/* Reading a pipe twice, as a cache size in percent needs. */
#include <stdio.h>

#include "tap.h"
#include "trace/trace.h"

/* Far more than the reader's buffers hold. */
#define IDS 200000
#define PRODUCER "seq 200000"

static void check_ids(struct trace *trace, uint64_t count)
{
	struct trace_request request;

	for (uint64_t id = 1; id <= count; id++) {
		CHECK_MSG(trace_next(trace, &request), "%s", trace_error(trace) ?: "it ended");
		CHECK_EQ(request.first, id);
	}
}

static void check_rewinding(const char *command)
{
	/* NOLINTNEXTLINE(cert-env33-c): a fixed command */
	FILE *pipe = popen(command, "r");
	struct trace_request request;
	struct trace *trace;
	char path[32];

	CHECK(pipe);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fileno(pipe));
	trace = trace_open(path, &(struct trace_options){ .rewindable = true });
	check_ids(trace, 10);
	for (int pass = 0; pass < 2; pass++) {
		trace_rewind(trace);
		check_ids(trace, IDS);
		CHECK(!trace_next(trace, &request) && !trace_error(trace));
	}
	trace_close(trace);
	CHECK_EQ(pclose(pipe), 0);
}

TEST(a_pipe_is_rewound_from_its_middle_and_from_its_end)
{
	check_rewinding(PRODUCER);
}

TEST(a_compressed_pipe_is_rewound)
{
	check_rewinding(PRODUCER " | gzip -1");
}
