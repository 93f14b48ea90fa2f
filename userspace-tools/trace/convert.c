// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl convert: any trace to the native form, or a summary of how it was read. */
#include <stdio.h>
#include <stdlib.h>

#include "trace/writer.h"
#include "util/command.h"
#include "util/message.h"
#include "util/text.h"
#include "util/units.h"

struct totals {
	uint64_t requests, writes, accesses;
};

static struct totals copy_requests(struct trace *trace, struct trace_writer *writer)
{
	struct trace_request request;
	struct totals totals = { };

	while (trace_next(trace, &request)) {
		if (writer)
			trace_write(writer, &request);
		totals.writes += request.write;
		totals.accesses += request.blocks;
		if (++totals.requests % 65536 == 0)
			progress_show(trace_name(trace), trace_progress(trace));
	}
	progress_erase();
	trace_check(trace);
	return totals;
}

static void print_summary(const struct trace *trace, const struct totals *totals, bool as_json)
{
	const char *kind = trace_has_objects(trace) ? "objects" : "blocks";
	const struct {
		const char *name;
		uint64_t value;
	} counts[] = {
		{ "requests", totals->requests },
		{ "reads", totals->requests - totals->writes },
		{ "writes", totals->writes },
		{ "accesses", totals->accesses },
		{ "devices", trace_devices(trace) },
		{ "ignored", trace_ignored(trace) },
		{ "skipped", trace_skipped(trace) },
		{ "notes", trace_notes(trace) },
		{ "files", trace_files(trace) },
		{ }
	};
	struct json json = { .out = stdout };

	if (!as_json) {
		printf("format    %s, of %s\n", trace_format_name(trace), kind);
		for (size_t i = 0; counts[i].name; i++)
			printf("%-9s %s\n", counts[i].name, format_count(counts[i].value).text);
		return;
	}
	json_begin_object(&json, NULL);
	json_string(&json, "trace", trace_name(trace));
	json_string(&json, "format", trace_format_name(trace));
	json_string(&json, "kind", kind);
	for (size_t i = 0; counts[i].name; i++)
		json_uint(&json, counts[i].name, counts[i].value);
	json_end_object(&json);
}

static enum native_form choose_form(const struct trace *trace, bool times)
{
	if (!times)
		return trace_has_objects(trace) ? NATIVE_OBJECTS : NATIVE_BLOCKS;
	trace_need_times(trace, "--times");
	return NATIVE_TIMED_BLOCKS;
}

static int run_convert(int argc, char **argv)
{
	struct trace_options trace_options = { };
	bool summary = false, as_json = false;
	struct trace_writer *writer = NULL;
	const char *output = NULL;
	const struct cli_option options[] = {
		{ "output|o", "FILE", "write to FILE, not to standard output",
		  option_string, &output },
		{ "times", NULL, "keep the times, as a fourth column of microseconds",
		  option_flag, &trace_options.times },
		TRACE_OPTIONS(&trace_options),
		{ "summary", NULL, "print the format and counts in place of the requests",
		  option_flag, &summary },
		{ "json", NULL, "the summary, as JSON", option_flag, &as_json },
		{ }
	};
	enum native_form form;
	struct totals totals;
	struct trace *trace;

	parse_options(argc, argv, options, 1, 1);
	summary |= as_json;
	trace = trace_open(argv[0], &trace_options);
	trace_check(trace);
	form = choose_form(trace, trace_options.times);
	if (output || !summary)
		writer = trace_writer_open(output, form);
	totals = copy_requests(trace, writer);
	if (writer)
		trace_writer_close(writer);
	if (summary)
		print_summary(trace, &totals, as_json);
	trace_close(trace);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(convert,
	       .operands = "TRACE",
	       .summary = "write a trace of any format in the native form",
	       .description =
	       "The native form has a request a line: 'R|W FIRST_BLOCK BLOCKS' in 4 KiB blocks,\n"
	       "or 'ID BYTES' for objects. TRACE may be compressed, or - for standard input.\n",
	       .examples =
	       "refetchctl convert hm_0.csv.gz -o hm_0.txt\n"
	       "blkparse -i sda | refetchctl convert --summary -\n"
	       "refetchctl convert --columns offset=lba:sectors,size=len:bytes,op=dir my.csv\n",
	       .run = run_convert);
