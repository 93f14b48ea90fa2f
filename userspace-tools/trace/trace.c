// SPDX-License-Identifier: GPL-2.0-only
/*
 * A trace: a stream, cut into lines or binary records, through a parser. The file begins
 * with the numbering of devices, and ends with the options that say how to read a trace.
 */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "trace/detect.h"
#include "trace/format.h"
#include "trace/lines.h"
#include "trace/times.h"
#include "trace/trace.h"
#include "util/options.h"
#include "util/system.h"
#include "util/units.h"

#define DEVICE_SHIFT 34
#define MAX_DEVICES (1U << (48 - DEVICE_SHIFT))
#define NAMED_DEVICES 6
#define MAX_FORMATS 32

/*
 * Each device of a trace gets a range of block numbers of its own, in order of
 * appearance. The first starts at 0, so a trace of one device is unchanged. Devices
 * are known by a 64-bit hash of their names, which keeps memory constant.
 */
struct devices {
	unsigned int count;
	uint64_t furthest;	/* the end of the request that went furthest into its device */
	char names[128];	/* of the first few, for messages */
	/* A hash table that is at most half full. */
	uint64_t key[2 * MAX_DEVICES];
	uint16_t number[2 * MAX_DEVICES];	/* from 1; 0 in a free place */
};

/* "7" and "07" are one device, and letter case means nothing in a host's name. */
static uint64_t device_key(const struct record *record)
{
	uint64_t host = 0, number;

	for (size_t i = 0; i < record->host.length; i++)
		host = rf_mix(host + tolower((unsigned char)record->host.text[i]));
	if (span_number(record->device, &number) == NUMBER_OK)
		return rf_mix(host + number);
	return span_hash(record->device, host);
}

static void note_name(struct devices *devices, const struct record *record)
{
	size_t used = strlen(devices->names), room = sizeof(devices->names) - used;
	struct span host = record->host, device = record->device;

	if (devices->count <= NAMED_DEVICES)
		snprintf(devices->names + used, room, "%s%.*s%s%.*s", used ? ", " : "",
			 (int)host.length, host.text, host.length ? "_" : "", (int)device.length,
			 device.text);
	else if (devices->count == NAMED_DEVICES + 1)
		snprintf(devices->names + used, room, ", ...");
}

/* From 1; 0 if there are too many. */
static unsigned int device_number(struct devices *devices, const struct record *record)
{
	uint64_t key = device_key(record);
	size_t place = key % (2 * (size_t)MAX_DEVICES);

	while (devices->number[place] && devices->key[place] != key)
		place = (place + 1) % (2 * (size_t)MAX_DEVICES);
	if (!devices->number[place] && devices->count < MAX_DEVICES) {
		devices->key[place] = key;
		devices->number[place] = ++devices->count;
		note_name(devices, record);
	}
	return devices->number[place];
}

/* Moves @record into its device's range. Returns NULL or the cause of failure. */
static const char *devices_place(struct devices *devices, struct record *record)
{
	unsigned int number = device_number(devices, record);

	if (!number)
		return "the trace is over the limit of 16,384 devices; choose one with --only-device";
	if (devices->furthest < record->first + record->size)
		devices->furthest = record->first + record->size;
	if (devices->count > 1 && devices->furthest > UINT64_C(1) << DEVICE_SHIFT)
		return "with several devices, each is limited to 64 TiB; choose one with --only-device";
	record->first += (uint64_t)(number - 1) << DEVICE_SHIFT;
	return NULL;
}

/* @name is the device's, or HOST_DEVICE. */
static bool is_of_device(const struct record *record, const char *name)
{
	struct span host = record->host;

	if (host.length && strlen(name) > host.length && name[host.length] == '_' &&
	    !strncasecmp(name, host.text, host.length))
		name += host.length + 1;
	return span_is(record->device, name);
}

static const char * const doubt_causes[] = {
	[DOUBT_EMPTY_OBJECT] = "an object of size 0 is ignored",
	[DOUBT_KEY_ALONE] = "a value of size 0, as after a miss, counts with the size of its key alone",
	[DOUBT_SWAPPED] = "a request is out of the order of time, by less than a millisecond",
	[DOUBT_EARLIER_TIME] = "a time lies before an earlier request's, and is taken to equal it",
	[DOUBT_RESTARTED_TIME] = "the times start again, as where files were joined; they are taken to go on without a pause",
	[DOUBT_OUT_OF_ORDER] = "a request is out of the order of time; name blktrace's own files, or pipe it through 'blkparse -i -'",
	[DOUBT_GAP] = "the recorder lost events, so the trace has gaps; record again with a larger buffer",
};

/* The records that give rise to one doubt. */
struct doubted {
	uint64_t count;
	const struct input *input;	/* where the first is */
	uint64_t number;
};

struct trace {
	char *name;
	struct trace_options options;
	struct inputs inputs;
	struct lines lines;
	struct parser parser;
	uint64_t title_hash[MAX_TITLE_LINES];
	uint64_t requests, ignored, skipped, titles, notes;
	struct doubted doubted[DOUBT_COUNT];
	struct devices devices;
	struct times times;
	struct record record;	/* the last, for its repeats */
	char *error;
	char *first_skipped;	/* what the first line that was skipped would have said */
	bool warned;
};

static bool is_binary(const struct trace *trace)
{
	const struct format *format = trace->parser.format;

	return format && format->read;
}

static struct stream *current_stream(const struct trace *trace)
{
	return trace->inputs.current->stream;
}

/* The number of the line or record last read. */
static uint64_t position(const struct trace *trace)
{
	return is_binary(trace) ? trace->inputs.current->records : trace->lines.number;
}

/* @number is that of the line or record, or 0 for the file as a whole. */
static char *locate(const struct trace *trace, const struct input *input, uint64_t number,
		    const char *cause)
{
	if (!number)
		return xasprintf("%s: %s", input->name, cause);
	return xasprintf("%s:%s%" PRIu64 ": %s", input->name, is_binary(trace) ? " record " : "",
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
		trace->error = locate(trace, trace->inputs.current, number, cause);
	return false;
}

static bool input_is_sound(struct trace *trace)
{
	const struct lines *lines = &trace->lines;

	if (stream_error(current_stream(trace)))
		return fail(trace, position(trace), "%s", stream_error(current_stream(trace)));
	if (lines->error)
		return fail(trace, lines->number, "%s", lines->error);
	return true;
}

static bool fail_as_empty(struct trace *trace)
{
	if (trace->options.device && trace->ignored)
		return fail(trace, 0, "holds no requests of device '%s'; check --only-device",
			    trace->options.device);
	if (trace->ignored)
		return fail(trace, 0, "holds no requests: none of its %s records moves data",
			    trace_format_name(trace));
	return fail(trace, 0, "holds no requests");
}

static void skip_titles(struct trace *trace)
{
	struct span line;

	for (size_t i = 0; i < trace->parser.titles && lines_next(&trace->lines, &line); i++)
		trace->title_hash[i] = span_hash(line, 0);
	trace->notes = trace->parser.header != 0;
	trace->titles = trace->parser.titles - trace->notes;
}

/* Files that were joined with cat repeat their header. */
static bool repeats_title(const struct trace *trace, struct span line)
{
	for (size_t i = 0; i < trace->parser.titles; i++)
		if (trace->title_hash[i] == span_hash(line, 0))
			return true;
	return false;
}

static bool start_text(struct trace *trace)
{
	struct sample sample;
	uint64_t number;

	lines_start(&trace->lines, current_stream(trace));
	lines_sample(&trace->lines, &sample);
	if (!input_is_sound(trace))
		return false;
	if (!sample.count)
		return fail_as_empty(trace);
	if (span_has(sample.line[0], '\0'))
		return fail(trace, 0, "is binary, and of no known format; convert it to text");
	if (!detect_format(&trace->parser, &sample, &trace->options, &number))
		return fail(trace, number, "%s", trace->parser.cause);
	times_start(&trace->times, &trace->parser, &sample, &trace->options);
	skip_titles(trace);
	return true;
}

/* NULL for a text trace. */
static const struct format *find_binary_format(const struct trace *trace, struct span head)
{
	const struct trace_options *options = &trace->options;

	/* The file of an idle CPU is empty. */
	if (trace->inputs.count > 1)
		return &blktrace_format;
	for (const struct format *const *format = formats; *format; format++) {
		if (!(*format)->read || options->columns)
			continue;
		if (options->format ? !strcmp(options->format, (*format)->name) :
				      (*format)->recognises(head))
			return *format;
	}
	return NULL;
}

static void start_binary(struct trace *trace, const struct format *format)
{
	struct parser *parser = &trace->parser;

	*parser = (struct parser){
		.format = format, .objects = format->objects, .ops = trace->options.ops,
	};
	times_start(&trace->times, parser, NULL, &trace->options);
	if (format->start)
		format->start(parser, &trace->inputs);
}

static bool has_operations(const struct parser *parser)
{
	if (parser->format->separator)
		return has_column(&parser->layout, ROLE_OP);
	return parser->format != &oracle_format;
}

static void start_reading(struct trace *trace)
{
	struct span head = stream_fill(current_stream(trace), STREAM_WINDOW);
	const struct format *format = find_binary_format(trace, head);

	if (!input_is_sound(trace))
		return;
	if (format)
		start_binary(trace, format);
	else
		start_text(trace);
	if (!trace->error && trace->options.ops && !has_operations(&trace->parser))
		fail(trace, 0, "has no operations for --ops to name (format %s); name their column with --columns",
		     trace_format_name(trace));
}

struct trace *trace_open(const char *path, const struct trace_options *options)
{
	struct trace *trace = xcalloc(1, sizeof(*trace));

	trace->name = xstrdup(strcmp(path, "-") ? path : "standard input");
	trace->options = *options;
	if (inputs_open(&trace->inputs, path))
		start_reading(trace);
	else
		fail(trace, 0, "cannot be opened: %s%s", strerror(trace->inputs.current->open_error),
		     trace->inputs.current->open_error == EACCES ?
			     "; run this as its owner, or take it over with 'sudo chown'" : "");
	return trace;
}

void trace_close(struct trace *trace)
{
	inputs_close(&trace->inputs);
	free(trace->first_skipped);
	free(trace->error);
	free(trace->name);
	free(trace);
}

static bool read_binary(struct trace *trace, struct record *record, enum verdict *verdict)
{
	struct parser *parser = &trace->parser;

	return parser->format->read(parser, &trace->inputs, record, verdict);
}

static bool read_text(struct trace *trace, struct record *record, enum verdict *verdict)
{
	struct span line;

	if (!lines_next(&trace->lines, &line))
		return false;
	*verdict = trace->parser.format->parse(&trace->parser, line, record);
	if (is_failure(*verdict) && repeats_title(trace, line))
		*verdict = VERDICT_NOTHING;
	else if (is_failure(*verdict) && span_has(line, '\0'))
		refuse(&trace->parser, *verdict, "the line holds zero bytes, so the file is damaged");
	return true;
}

static void handle_bad_record(struct trace *trace)
{
	/* Damage that unpacked to nonsense is better reported as what it is. */
	if (!input_is_sound(trace))
		return;
	if (!trace->options.skip_bad) {
		fail(trace, position(trace), "%s (format %s); mend it, or use --skip-bad",
		     trace->parser.cause, trace_format_name(trace));
		return;
	}
	trace->skipped++;
	if (!trace->first_skipped)
		trace->first_skipped = locate(trace, trace->inputs.current, position(trace),
					      trace->parser.cause);
}

/* @count more records give rise to @doubt, of which the first has @number. */
static void note_doubt(struct trace *trace, enum doubt doubt, uint64_t number, uint64_t count)
{
	struct doubted *doubted = &trace->doubted[doubt];

	if (doubt == DOUBT_NONE)
		return;
	if (doubt >= FIRST_GRAVE_DOUBT && !trace->options.skip_bad) {
		fail(trace, number, "%s, or read it as it is with --skip-bad", doubt_causes[doubt]);
		return;
	}
	if (!doubted->count)
		*doubted = (struct doubted){ .input = trace->inputs.current, .number = number };
	doubted->count += count;
}

static bool read_record(struct trace *trace, struct record *record, enum verdict *verdict)
{
	struct lines *lines = &trace->lines;
	bool read;

	*record = (struct record){ .host.text = "", .device.text = "", .time_text.text = "" };
	read = (is_binary(trace) ? read_binary : read_text)(trace, record, verdict);
	if (lines->gaps)
		note_doubt(trace, DOUBT_GAP, lines->first_gap, lines->gaps);
	lines->gaps = 0;
	return read;
}

static bool next_record(struct trace *trace, struct record *record)
{
	const char *device = trace->options.device;
	enum verdict verdict;

	while (!trace->error) {
		if (!read_record(trace, record, &verdict))
			return input_is_sound(trace) && !trace->requests &&
			       fail_as_empty(trace);
		if (verdict == VERDICT_REQUEST && device && !is_of_device(record, device))
			verdict = VERDICT_IGNORED;
		if (verdict == VERDICT_REQUEST && !trace->times.lack)
			verdict = times_advance(&trace->times, &trace->parser, record);
		if (!is_failure(verdict))
			note_doubt(trace, verdict == VERDICT_GAP ? DOUBT_GAP : record->doubt,
				   position(trace), 1);
		if (verdict == VERDICT_REQUEST)
			return !trace->error;
		if (is_failure(verdict))
			handle_bad_record(trace);
		else if (verdict == VERDICT_NOTHING || verdict == VERDICT_GAP)
			trace->notes++;
		else
			trace->ignored++;
	}
	return false;
}

static bool next_placed_record(struct trace *trace, struct record *record)
{
	const char *cause;

	if (!next_record(trace, record))
		return false;
	cause = record->device.length ? devices_place(&trace->devices, record) : NULL;
	return !cause || fail(trace, position(trace), "%s", cause);
}

bool trace_next(struct trace *trace, struct trace_request *request)
{
	struct record *record = &trace->record;

	if (trace->error || (trace->options.limit && trace->requests == trace->options.limit))
		return false;
	if (record->repeats)
		record->repeats--;
	else if (!next_placed_record(trace, record))
		return false;
	trace->requests++;
	request->first = record->first;
	request->time = trace->times.elapsed / MICROSECOND;
	request->write = record->write;
	request->blocks = trace->parser.objects ? 1 : record->size;
	request->bytes = trace->parser.objects ? record->size : record->size * TRACE_BLOCK_SIZE;
	return true;
}

const char *trace_error(const struct trace *trace)
{
	return trace->error;
}

static bool warn_of_doubt(const struct trace *trace, enum doubt doubt)
{
	const struct doubted *doubted = &trace->doubted[doubt];
	char *first;

	if (!doubted->count)
		return false;
	first = locate(trace, doubted->input, doubted->number, doubt_causes[doubt]);
	print_warning("%s (%s in all)", first, format_count(doubted->count).text);
	free(first);
	return true;
}

/* False if there was nothing to say. */
static bool warn(const struct trace *trace)
{
	uint64_t skipped = trace->skipped;
	bool warned = skipped;

	if (skipped)
		print_warning("skipped %s bad record%s, starting with %s",
			      format_count(skipped).text, skipped == 1 ? "" : "s",
			      trace->first_skipped);
	for (enum doubt doubt = DOUBT_NONE + 1; doubt < DOUBT_COUNT; doubt++)
		warned |= warn_of_doubt(trace, doubt);
	return warned;
}

void trace_check(struct trace *trace)
{
	trace->warned = trace->warned || warn(trace);
	if (trace->error)
		die("%s", trace->error);
}

bool trace_has_objects(const struct trace *trace)
{
	return trace->parser.objects;
}

const char *trace_format_name(const struct trace *trace)
{
	const struct format *format = trace->parser.format;

	return format ? format->name : "unknown";
}

const char *trace_lacks_times(const struct trace *trace)
{
	return trace->times.lack;
}

bool trace_has_unusable_times(const struct trace *trace)
{
	return trace->times.unusable;
}

void trace_need_times(const struct trace *trace, const char *option)
{
	if (trace_lacks_times(trace))
		die("%s needs times, but %s %s", option, trace->name, trace_lacks_times(trace));
}

const char *trace_name(const struct trace *trace)
{
	return trace->name;
}

uint64_t trace_ignored(const struct trace *trace)
{
	return trace->ignored + trace->titles;
}

uint64_t trace_skipped(const struct trace *trace)
{
	return trace->skipped;
}

uint64_t trace_notes(const struct trace *trace)
{
	return trace->notes + trace->lines.chatter;
}

size_t trace_files(const struct trace *trace)
{
	return trace->inputs.count;
}

unsigned int trace_devices(const struct trace *trace)
{
	return trace->devices.count ?: 1;
}

const char *trace_device_names(const struct trace *trace)
{
	return trace->devices.names;
}

double trace_progress(const struct trace *trace)
{
	double share = current_stream(trace) ? stream_progress(current_stream(trace)) : -1;
	double of_limit;

	if (!trace->options.limit)
		return share;
	of_limit = (double)trace->requests / (double)trace->options.limit;
	return of_limit > share ? of_limit : share;
}

void trace_option_blocks(const struct cli_option *option, const char *text)
{
	uint64_t *blocks = option->target, count;
	const char *cause = parse_blocks(text, TRACE_BLOCK_SIZE, blocks);

	if (cause || !*blocks)
		bad_option(option, text, cause ?: "must be above 0");
	if (has_unit(text) && !parse_count(text, &count))
		usage_error("--%s: '%s' could be a count or a size; write %" PRIu64
			    " for so many blocks, or %siB for the size", option->name, text, count, text);
}

static void check_agreement(const struct trace_options *options)
{
	if (options->columns && options->format && strcmp(options->format, csv_format.name) != 0)
		usage_error("--format %s has its own columns; leave out --format or --columns",
			    options->format);
}

void trace_option_format(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;
	const char *names[MAX_FORMATS + 1] = { };
	size_t count = 0;

	for (size_t i = 0; formats[i] && count < MAX_FORMATS; i++)
		if (!count || strcmp(names[count - 1], formats[i]->name) != 0)
			names[count++] = formats[i]->name;
	if (!strcasecmp(text, "auto"))
		options->format = NULL;
	else
		options->format = names[choose_word("format", text, names)];
	check_agreement(options);
}

void trace_option_columns(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;
	struct layout layout;

	/* Parsed now only so that a mistake is reported before any work is done. */
	layout_from_option(&layout, text);
	options->columns = text;
	check_agreement(options);
}

void trace_option_ops(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;

	check_operation_names("--ops", text);
	options->ops = text;
}

void trace_option_time_unit(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;

	options->time_unit = time_unit_named(text);
}
