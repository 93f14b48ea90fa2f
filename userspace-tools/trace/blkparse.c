// SPDX-License-Identifier: GPL-2.0-only
/*
 * The default output of blkparse:
 *
 *	MAJOR,MINOR CPU SEQUENCE TIME PID EVENT RWBS SECTOR + SECTORS [COMMAND]
 *
 * A request appears once for each stage that it passes, so one kind of event
 * is counted: the earliest stage that was recorded.
 */
#include <ctype.h>
#include <string.h>

#include "trace/format.h"

/* Queued, dispatched, inserted, completed: in order of preference. */
static const char stages[] = "QDIC";

struct event {
	struct span device, action, rwbs;
	struct span rest;
};

static bool is_device(struct span word)
{
	const char *comma = memchr(word.text, ',', word.length);
	uint64_t number;

	return comma && span_number(span_between(word.text, comma), &number) == NUMBER_OK &&
	       span_number(span_between(comma + 1, span_end(word)), &number) == NUMBER_OK;
}

static bool split_event(struct span line, struct event *event)
{
	event->device = span_take_word(&line);
	if (!is_device(event->device))
		return false;
	for (int i = 0; i < 4; i++) {
		struct span number = span_take_word(&line);

		if (!number.length || !(is_digit(*number.text) || *number.text == '-'))
			return false;
	}
	event->action = span_take_word(&line);
	event->rwbs = span_take_word(&line);
	event->rest = span_trim(line);
	return event->rwbs.length && event->action.length <= 2 &&
	       isalpha((unsigned char)*event->action.text);
}

static bool has_flag(const struct event *event, char flag)
{
	return span_has(event->rwbs, flag) || span_has(event->rwbs, (char)tolower(flag));
}

/* The event's entry in stages[], if it is a read or write at one of them. */
static const char *stage_of(const struct event *event)
{
	if (event->action.length != 1 || has_flag(event, 'D') ||
	    !(has_flag(event, 'R') || has_flag(event, 'W')))
		return NULL;
	return strchr(stages, toupper((unsigned char)*event->action.text));
}

/* What blktrace and blkparse print around the events. */
static bool is_summary(struct span line)
{
	struct span text = span_trim(line), word = span_take_word(&line);
	const char *bracket = memrchr(text.text, '(', text.length);

	if (span_starts(word, "CPU") ||
	    span_is_any(word, "Reads Read Writes Write IO PC Total Total: Throughput Events Skips:") ||
	    span_is_any(word, "Allocation Dispatch Completion Input ==="))
		return true;
	/* With -s, each program's figures follow "NAME (PID)". */
	return !is_device(word) && bracket && span_end(text)[-1] == ')' && is_digit(bracket[1]);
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
	record->write = has_flag(event, 'W');
	return parse_extent(parser, sector, SECTOR_BYTES, span_take_word(&event->rest),
			    SECTOR_BYTES, record);
}

static enum verdict blkparse_parse(struct parser *parser, struct span line, struct record *record)
{
	struct event event;
	const char *stage;

	if (!split_event(line, &event))
		return is_summary(line) ? VERDICT_NOTHING :
			refuse(parser, VERDICT_FOREIGN, SPAN_FORMAT " is not a whole event",
			       SPAN_ARGS(line));
	stage = stage_of(&event);
	if (!stage)
		return VERDICT_IGNORED;
	if (!parser->event)
		parser->event = *stage;
	if (*stage == parser->event)
		return parse_request(parser, &event, record);
	if (stage < strchr(stages, parser->event) && span_has(event.rest, '+'))
		return refuse(parser, VERDICT_ABSURD,
			      "%c events start here, after only %c events; keep one kind with blkparse -a",
			      *stage, parser->event);
	return VERDICT_IGNORED;
}

static bool blkparse_prepare(struct parser *parser, const struct sample *sample)
{
	const char *best = strchr(stages, '\0');

	for (size_t i = 0; i < sample->count; i++) {
		struct event event;
		const char *stage = split_event(sample->line[i], &event) ? stage_of(&event) : NULL;

		if (stage && stage < best && span_has(event.rest, '+'))
			best = stage;
	}
	parser->event = *best;
	return true;
}

static bool blkparse_resembles(const struct parser *parser, struct span line)
{
	struct span text = span_trim(line);

	return is_digit(*text.text) || span_end(text)[-1] == ']' || is_summary(line);
}

const struct format blkparse_format = {
	.name = "blkparse",
	.parse = blkparse_parse,
	.resembles = blkparse_resembles,
	.prepare = blkparse_prepare,
};
