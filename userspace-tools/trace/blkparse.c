// SPDX-License-Identifier: GPL-2.0-only
/*
 * The default output of blkparse:
 *
 *	MAJOR,MINOR CPU SEQUENCE TIME PID EVENT RWBS SECTOR + SECTORS [COMMAND]
 */
#include <ctype.h>
#include <string.h>

#include "trace/format.h"

struct event {
	struct span device, time, action, rwbs;
	struct span rest;
};

static bool split_event(struct span line, struct event *event)
{
	event->device = span_take_word(&line);
	if (!is_device_number(event->device))
		return false;
	for (int i = 0; i < 4; i++) {
		struct span number = span_take_word(&line);

		if (!number.length || !(is_digit(*number.text) || *number.text == '-'))
			return false;
		if (i == 2)
			event->time = number;
	}
	event->action = span_take_word(&line);
	event->rwbs = span_take_word(&line);
	event->rest = span_trim(line);
	return event->rwbs.length && event->action.length <= 2 &&
	       isalpha((unsigned char)*event->action.text);
}

static enum operation operation_of(const struct parser *parser, const struct event *event)
{
	return operation_named(parser->ops, event->rwbs, operation_of_rwbs(event->rwbs));
}

/* 0 unless the event is a read or write at one of the stages. */
static char stage_of(const struct parser *parser, const struct event *event)
{
	if (!moves_data(operation_of(parser, event)))
		return 0;
	return stage_of_action(event->action);
}

/* What blktrace and blkparse print around the events. */
static bool is_summary(struct span line)
{
	struct span text = span_trim(line), word = span_take_word(&line);
	const char *bracket = memrchr(text.text, '(', text.length);

	if (span_starts(word, "CPU") || span_starts(text, "Trace started at ") ||
	    span_is_any(word, "Reads Read Writes Write IO PC Total Total: Throughput Events Skips:") ||
	    span_is_any(word, "Allocation Dispatch Completion Input ==="))
		return true;
	/* With -s, each program's figures follow "NAME (PID)". */
	return !is_device_number(word) && bracket && span_end(text)[-1] == ')' &&
	       is_digit(bracket[1]);
}

static enum verdict parse_request(struct parser *parser, struct event *event,
				  struct record *record)
{
	bool whole = event->rest.length && strchr("])", span_end(event->rest)[-1]);
	struct span sector = span_take_word(&event->rest);
	bool has_sectors = span_is(span_take_word(&event->rest), "+");

	if (!whole && (parser->has_commands || !has_sectors))
		return refuse(parser, VERDICT_ABSURD, "the event is cut short");
	parser->has_commands = whole;
	/* A flush, or a SCSI command that was passed through. */
	if (!has_sectors)
		return VERDICT_IGNORED;
	record->device = event->device;
	record->time_text = event->time;
	record->write = operation_of(parser, event) == OPERATION_WRITE;
	return parse_extent(parser, sector, SECTOR_BYTES, span_take_word(&event->rest),
			    SECTOR_BYTES, record);
}

static enum verdict blkparse_parse(struct parser *parser, struct span line, struct record *record)
{
	struct event event;
	enum verdict verdict;
	char stage;

	if (!split_event(line, &event))
		return is_summary(line) ? VERDICT_NOTHING :
			refuse(parser, VERDICT_FOREIGN, SPAN_FORMAT " is not a whole event",
			       SPAN_ARGS(line));
	stage = stage_of(parser, &event);
	if (!stage || (stage != parser->stage && !span_has(event.rest, '+')))
		return VERDICT_IGNORED;
	verdict = stage_judge(parser, stage);
	return verdict == VERDICT_REQUEST ? parse_request(parser, &event, record) : verdict;
}

static bool blkparse_prepare(struct parser *parser, const struct sample *sample)
{
	for (size_t i = 0; i < sample->count; i++) {
		struct event event;

		if (split_event(sample->line[i], &event) && span_has(event.rest, '+'))
			stage_offer(parser, stage_of(parser, &event));
	}
	return true;
}

static bool blkparse_resembles(const struct parser *parser, struct span line)
{
	struct span text = span_trim(line);

	return is_digit(*text.text) || span_end(text)[-1] == ']' || is_summary(line);
}

const struct format blkparse_format = {
	.name = "blkparse",
	.time_unit = SECOND,
	.parse = blkparse_parse,
	.resembles = blkparse_resembles,
	.prepare = blkparse_prepare,
};
