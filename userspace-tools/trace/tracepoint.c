// SPDX-License-Identifier: GPL-2.0-only
/*
 * The block layer's tracepoints as text, from tracefs, trace-cmd report or perf
 * script. What comes before an event's name depends on the program and its
 * options. What follows is from include/trace/events/block.h in the kernel:
 *
 *	... TIME: [block:]NAME: MAJOR,MINOR RWBS [BYTES] [(COMMAND)] SECTOR + SECTORS
 *		[PRIORITY] [TASK]
 *
 * The "blk" tracer has no NAME, and one of blkparse's actions before RWBS.
 */
#include <string.h>

#include "trace/format.h"

struct event {
	struct span name;	/* with its colon; from perf, with its system too */
	struct span time;	/* without its colon; empty if the line has none */
	struct span fields;
	bool of_block_layer;
	bool has_cpu;
};

/* The fields of an event that tells of a request. */
struct request {
	char stage;
	struct span device, rwbs, sector, sectors;
};

static bool ends_with(struct span word, char c)
{
	return word.length && span_end(word)[-1] == c;
}

/*
 * The time in a word such as "12.5:", "[000]12500:" where trace-cmd runs out of room,
 * "120us+:" or "120us" in the latency format, or "09:15:01.25". Empty if it is none.
 */
static struct span time_in(struct span word)
{
	const char *start = word.text, *end = span_end(word), *stop;
	struct span tail;

	if (*start == '[' && span_has(word, ']'))
		start = (const char *)memchr(start, ']', word.length) + 1;
	end -= ends_with(word, ':');
	for (stop = start; stop < end && (is_digit(*stop) || *stop == '.' || *stop == ':');)
		stop++;
	tail = span_between(stop, end);
	if (stop == start || !is_digit(*start))
		return span_of("");
	if (span_starts(tail, "us") || span_starts(tail, "ms"))
		return tail.length <= 3 ? span_between(start, stop + 2) : span_of("");
	return !tail.length && span_has(word, ':') ? span_between(start, stop) : span_of("");
}

static bool is_cpu(struct span word)
{
	return word.length > 2 && *word.text == '[' && is_digit(word.text[1]) &&
	       ends_with(word, ']');
}

static struct span without_system(struct span name)
{
	return span_starts(name, "block:") ?
		span_between(name.text + strlen("block:"), span_end(name)) : name;
}

/* A task's name may hold anything, so the event is looked for and not counted up to. */
static bool find_event(struct span line, struct event *event)
{
	bool after_time = false;
	struct span word;

	*event = (struct event){ .time.text = "" };
	while (word = span_take_word(&line), word.length) {
		bool of_block_layer = (after_time && is_device_number(word)) ||
			(ends_with(word, ':') && span_starts(without_system(word), "block_"));

		if (span_is(word, ":"))
			continue;
		if (of_block_layer || (after_time && !event->name.length)) {
			event->name = word;
			event->fields = line;
			event->of_block_layer = of_block_layer;
		}
		if (of_block_layer)
			break;
		event->has_cpu |= is_cpu(word);
		after_time = time_in(word).length;
		if (after_time)
			event->time = time_in(word);
	}
	return event->name.length;
}

static char stage_of_name(struct span name)
{
	static const struct {
		const char *name;
		char stage;
	} events[] = {
		{ "block_bio_queue:", 'Q' }, { "block_rq_issue:", 'D' },
		{ "block_rq_insert:", 'I' }, { "block_rq_complete:", 'C' }, { }
	};
	size_t i = 0;

	while (events[i].name && !span_is(without_system(name), events[i].name))
		i++;
	return events[i].stage;
}

/* A flush of the "blk" tracer has no extent. The task's name shows that the line is whole. */
static bool split_extent(struct span rest, struct request *request)
{
	struct span word, previous = { };

	request->sector = span_of("0");
	request->sectors = span_of("0");
	while (word = span_take_word(&rest), word.length && *word.text != '[') {
		if (span_is(word, "+") && previous.length) {
			request->sector = previous;
			request->sectors = span_take_word(&rest);
		}
		previous = word;
	}
	return span_has(span_between(word.text, span_end(rest)), ']');
}

static struct span raw_field(struct span rest, const char *key)
{
	struct span word;

	while (word = span_take_word(&rest), word.length)
		if (span_starts(word, key))
			return span_between(word.text + strlen(key), span_end(word));
	return word;
}

/* trace-cmd prints KEY=VALUE with -R, and when it cannot follow a newer kernel's format. */
static bool split_raw(struct parser *parser, struct span fields, struct request *request)
{
	uint64_t device;

	if (span_number(raw_field(fields, "dev="), &device) != NUMBER_OK)
		return false;
	request->device = name_device(parser, device);
	request->rwbs = raw_field(fields, "rwbs=");
	request->sector = raw_field(fields, "sector=");
	request->sectors = raw_field(fields, "nr_sector=");
	return request->rwbs.length;
}

/* False if the fields are broken. The stage is 0 for an event of another kind. */
static bool split_request(struct parser *parser, const struct event *event,
			  struct request *request)
{
	struct span rest = event->fields;
	bool has_action = is_device_number(event->name);

	if (has_action)
		request->stage = stage_of_action(span_take_word(&rest));
	else
		request->stage = stage_of_name(event->name);
	if (!request->stage)
		return true;
	request->device = has_action ? event->name : span_take_word(&rest);
	if (!is_device_number(request->device))
		return split_raw(parser, event->fields, request);
	request->rwbs = span_take_word(&rest);
	return split_extent(rest, request) &&
	       (has_action || span_has(rest, '+'));
}

/* A frame of a stack, or the preface of trace-cmd. */
static bool is_note(struct span line)
{
	struct span rest = line, word = span_take_word(&rest);
	uint64_t address;

	return span_is_any(word, "=> CPU version") || span_starts(word, "cpus=") ||
	       (*line.text == '\t' && span_hex(word, &address) == NUMBER_OK);
}

static bool is_cut_in_name(const struct event *event)
{
	return !span_trim(event->fields).length && !ends_with(event->name, ':');
}

static enum verdict tracepoint_parse(struct parser *parser, struct span line,
				     struct record *record)
{
	struct request request;
	struct event event;
	enum verdict verdict;

	if (!find_event(line, &event) && is_note(line))
		return VERDICT_NOTHING;
	if (!event.name.length || is_cut_in_name(&event) ||
	    !split_request(parser, &event, &request))
		return refuse(parser, event.of_block_layer ? VERDICT_ABSURD : VERDICT_FOREIGN,
			      SPAN_FORMAT " is not a whole event",
			      SPAN_ARGS(span_trim(line)));
	if (!request.stage)
		return span_is(event.name, "PERF_RECORD_LOST") ? VERDICT_GAP : VERDICT_IGNORED;
	verdict = parse_operation(parser, request.rwbs, operation_of_rwbs(request.rwbs), record);
	if (verdict == VERDICT_REQUEST)
		verdict = span_is(request.sectors, "0") ? VERDICT_IGNORED :
							  stage_judge(parser, request.stage);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	record->device = request.device;
	record->time_text = event.time;
	return parse_extent(parser, request.sector, SECTOR_BYTES, request.sectors, SECTOR_BYTES,
			    record);
}

static void offer_stage(struct parser *parser, const struct event *event)
{
	struct request request;

	if (split_request(parser, event, &request) && request.stage &&
	    !span_is(request.sectors, "0") &&
	    moves_data(operation_named(parser->ops, request.rwbs, operation_of_rwbs(request.rwbs))))
		stage_offer(parser, request.stage);
}

/* The two formats are read alike. Only perf puts the system in an event's name. */
static bool tracepoint_prepare(struct parser *parser, const struct sample *sample)
{
	bool has_events = false, has_systems = false;

	for (size_t i = 0; i < sample->count; i++) {
		struct event event;

		if (!find_event(sample->line[i], &event))
			continue;
		/* A clock that prints no fraction counts events or cycles. */
		if (span_has(event.time, '.'))
			parser->time_unit = SECOND;
		has_events |= event.of_block_layer || event.has_cpu;
		has_systems |= memchr(event.name.text, ':', event.name.length - 1) != NULL;
		offer_stage(parser, &event);
	}
	return !parser->probing || (has_events && has_systems == (parser->format == &perf_format));
}

static bool tracepoint_resembles(const struct parser *parser, struct span line)
{
	struct event event;

	return find_event(line, &event) || event.has_cpu || is_note(line) ||
	       ends_with(line, ']');
}

#define OF_TRACEPOINTS \
	.parse = tracepoint_parse, .resembles = tracepoint_resembles, .prepare = tracepoint_prepare

const struct format ftrace_format = { .name = "ftrace", OF_TRACEPOINTS };
const struct format perf_format = { .name = "perf", OF_TRACEPOINTS };
