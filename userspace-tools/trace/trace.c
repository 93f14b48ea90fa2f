// SPDX-License-Identifier: GPL-2.0-only
/* A trace: a stream, cut into lines or binary records, through a parser. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trace/detect.h"
#include "trace/devices.h"
#include "trace/lines.h"
#include "util/alloc.h"
#include "util/units.h"

/* What one reading of the file gathers. */
struct pass {
	struct lines lines;	/* in a binary trace, its number counts records */
	struct parser parser;
	uint64_t title_hash[MAX_TITLE_LINES];
	uint64_t requests, ignored, skipped;
	struct devices devices;
};

struct trace {
	char *name;
	struct trace_options options;
	struct stream *stream;
	struct pass *pass;
	char *error;
	char *first_skipped;	/* what the first line that was skipped would have said */
	bool warned;
};

static bool is_binary(const struct trace *trace)
{
	return trace->pass->parser.format == &oracle_format;
}

/* @number is that of the line or record, or 0 for the file as a whole. */
static char *locate(const struct trace *trace, uint64_t number, const char *cause)
{
	if (!number)
		return xasprintf("%s: %s", trace->name, cause);
	return xasprintf("%s:%s%" PRIu64 ": %s", trace->name, is_binary(trace) ? " record " : "",
			 number, cause);
}

static PRINTF_LIKE(3, 4) bool fail(struct trace *trace, uint64_t number, const char *format, ...)
{
	char cause[512];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	if (!trace->error)
		trace->error = locate(trace, number, cause);
	return false;
}

static bool input_is_sound(struct trace *trace)
{
	const struct lines *lines = &trace->pass->lines;

	if (stream_error(trace->stream))
		return fail(trace, lines->number, "%s", stream_error(trace->stream));
	if (lines->error)
		return fail(trace, lines->number, "%s", lines->error);
	return true;
}

static bool fail_as_empty(struct trace *trace)
{
	if (trace->options.device && trace->pass->ignored)
		return fail(trace, 0, "holds no requests of device '%s'; check --only-device",
			    trace->options.device);
	if (trace->pass->ignored)
		return fail(trace, 0, "holds no requests: none of its %s records moves data",
			    trace_format_name(trace));
	return fail(trace, 0, "holds no requests");
}

static void skip_titles(struct pass *pass)
{
	struct span line;

	for (size_t i = 0; i < pass->parser.titles && lines_next(&pass->lines, &line); i++)
		pass->title_hash[i] = span_hash(line, 0);
}

/* Files that were joined with cat repeat their header. */
static bool repeats_title(const struct pass *pass, struct span line)
{
	for (size_t i = 0; i < pass->parser.titles; i++)
		if (pass->title_hash[i] == span_hash(line, 0))
			return true;
	return false;
}

static bool start_text(struct trace *trace)
{
	struct pass *pass = trace->pass;
	struct sample sample;

	lines_start(&pass->lines, trace->stream);
	lines_sample(&pass->lines, &sample);
	if (!input_is_sound(trace))
		return false;
	if (!sample.count)
		return fail_as_empty(trace);
	if (span_has(sample.line[0], '\0'))
		return fail(trace, 0, "is binary, and of no known format; convert it to text");
	if (!detect_format(&pass->parser, &sample, &trace->options))
		return fail(trace, pass->lines.number + 1, "%s", pass->parser.cause);
	skip_titles(pass);
	return true;
}

static bool wants_binary(const struct trace_options *options, struct span head)
{
	if (options->format)
		return !strcmp(options->format, oracle_format.name);
	return !options->columns && oracle_recognises(head);
}

static void start_pass(struct trace *trace)
{
	struct span head = stream_fill(trace->stream, STREAM_WINDOW);

	if (!input_is_sound(trace))
		return;
	if (wants_binary(&trace->options, head))
		trace->pass->parser = (struct parser){ .format = &oracle_format, .objects = true };
	else
		start_text(trace);
}

struct trace *trace_open(const char *path, const struct trace_options *options)
{
	struct trace *trace = xcalloc(1, sizeof(*trace));
	bool is_stdin = !strcmp(path, "-");
	int fd = is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) :
			    open(path, O_RDONLY | O_CLOEXEC);

	trace->name = xstrdup(is_stdin ? "standard input" : path);
	trace->options = *options;
	trace->pass = xcalloc(1, sizeof(*trace->pass));
	if (fd < 0) {
		fail(trace, 0, "cannot be opened: %m");
		return trace;
	}
	trace->stream = stream_open(fd, options->rewindable);
	start_pass(trace);
	return trace;
}

void trace_rewind(struct trace *trace)
{
	if (trace->error)
		return;
	free(trace->pass);
	trace->pass = xcalloc(1, sizeof(*trace->pass));
	stream_rewind(trace->stream);
	start_pass(trace);
}

void trace_close(struct trace *trace)
{
	if (trace->stream)
		stream_close(trace->stream);
	free(trace->first_skipped);
	free(trace->error);
	free(trace->pass);
	free(trace->name);
	free(trace);
}

static bool read_binary(struct trace *trace, struct record *record, enum verdict *verdict)
{
	struct span window = stream_fill(trace->stream, ORACLE_RECORD_BYTES);
	struct pass *pass = trace->pass;

	if (!window.length || stream_error(trace->stream))
		return false;
	pass->lines.number++;
	if (window.length < ORACLE_RECORD_BYTES) {
		*verdict = refuse(&pass->parser, VERDICT_ABSURD,
				  "it is truncated, with %zu of its %d bytes", window.length,
				  ORACLE_RECORD_BYTES);
		stream_consume(trace->stream, window.length);
	} else {
		*verdict = oracle_parse(&pass->parser, window.text, record);
		stream_consume(trace->stream, ORACLE_RECORD_BYTES);
	}
	return true;
}

static bool read_text(struct trace *trace, struct record *record, enum verdict *verdict)
{
	struct pass *pass = trace->pass;
	struct span line;

	if (!lines_next(&pass->lines, &line))
		return false;
	*verdict = pass->parser.format->parse(&pass->parser, line, record);
	if (is_failure(*verdict) && repeats_title(pass, line))
		*verdict = VERDICT_NOTHING;
	else if (is_failure(*verdict) && span_has(line, '\0'))
		refuse(&pass->parser, *verdict, "the line holds zero bytes, so the file is damaged");
	return true;
}

static void handle_bad_record(struct trace *trace)
{
	struct pass *pass = trace->pass;

	/* Damage that unpacked to nonsense is better reported as what it is. */
	if (!input_is_sound(trace))
		return;
	if (!trace->options.skip_bad) {
		fail(trace, pass->lines.number, "%s (format %s); mend it, or use --skip-bad",
		     pass->parser.cause, trace_format_name(trace));
		return;
	}
	pass->skipped++;
	if (!trace->first_skipped)
		trace->first_skipped = locate(trace, pass->lines.number, pass->parser.cause);
}

static bool next_record(struct trace *trace, struct record *record)
{
	const char *device = trace->options.device;
	enum verdict verdict;

	while (!trace->error) {
		*record = (struct record){ .host.text = "", .device.text = "" };
		if (!(is_binary(trace) ? read_binary : read_text)(trace, record, &verdict))
			return input_is_sound(trace) && !trace->pass->requests &&
			       fail_as_empty(trace);
		if (verdict == VERDICT_REQUEST && (!device || is_of_device(record, device)))
			return true;
		if (is_failure(verdict))
			handle_bad_record(trace);
		else if (verdict != VERDICT_NOTHING)
			trace->pass->ignored++;
	}
	return false;
}

bool trace_next(struct trace *trace, struct trace_request *request)
{
	struct pass *pass = trace->pass;
	struct record record;
	const char *cause;

	if ((trace->options.limit && pass->requests == trace->options.limit) ||
	    !next_record(trace, &record))
		return false;
	cause = record.device.length ? devices_place(&pass->devices, &record) : NULL;
	if (cause)
		return fail(trace, pass->lines.number, "%s", cause);
	pass->requests++;
	request->first = record.first;
	request->write = record.write;
	request->blocks = pass->parser.objects ? 1 : record.size;
	request->bytes = pass->parser.objects ? record.size : record.size * TRACE_BLOCK_SIZE;
	return true;
}

const char *trace_error(const struct trace *trace)
{
	return trace->error;
}

void trace_check(struct trace *trace)
{
	uint64_t skipped = trace->pass->skipped;

	if (skipped && !trace->warned) {
		print_warning("skipped %s bad record%s, starting with %s",
			      format_count(skipped).text, skipped == 1 ? "" : "s",
			      trace->first_skipped);
		trace->warned = true;
	}
	if (trace->error)
		die("%s", trace->error);
}

bool trace_has_objects(const struct trace *trace)
{
	return trace->pass->parser.objects;
}

const char *trace_format_name(const struct trace *trace)
{
	const struct format *format = trace->pass->parser.format;

	return format ? format->name : "unknown";
}

const char *trace_name(const struct trace *trace)
{
	return trace->name;
}

uint64_t trace_ignored(const struct trace *trace)
{
	return trace->pass->ignored;
}

unsigned int trace_devices(const struct trace *trace)
{
	return trace->pass->devices.count ?: 1;
}

const char *trace_device_names(const struct trace *trace)
{
	return trace->pass->devices.names;
}

double trace_progress(const struct trace *trace)
{
	double share = trace->stream ? stream_progress(trace->stream) : -1;
	double of_limit;

	if (!trace->options.limit)
		return share;
	of_limit = (double)trace->pass->requests / (double)trace->options.limit;
	return of_limit > share ? of_limit : share;
}
