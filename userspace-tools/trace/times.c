// SPDX-License-Identifier: GPL-2.0-only
/* Finds a trace's times and their unit, and makes one clock of them that never runs backwards. */
#include "trace/times.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "trace/detect.h"
#include "trace/layout.h"

/* Recorders that log at completion are out of order by a request's latency, and no more. */
#define MAX_DISORDER (10 * SECOND)
#define DAY (86400 * SECOND)

static const char no_time[] =
	"is not a time like 12.5, 09:15:01.25 or 2024-05-17 09:15:01.25";
static const char no_unit[] = "has no unit; give --time-unit";

static bool take_exponent(struct span *rest, struct decimal *number)
{
	bool negative = span_take_any(rest, "-");
	struct decimal power;

	if (!negative)
		span_take_any(rest, "+");
	if (!span_take_decimal(rest, "", &power) || power.digits > 99)
		return false;
	number->exponent += negative ? -(int)power.digits : (int)power.digits;
	return true;
}

/* Tables have semicolons where the comma marks a fraction. */
static const char *decimal_points(const struct parser *parser)
{
	return parser->separator == ';' ? ".," : ".";
}

/* 12, 1.5, 2.5e-05 or 120us */
static const char *parse_count_of_units(const struct parser *parser, struct span text,
					uint64_t *time)
{
	struct decimal number;
	unsigned int count = span_take_decimal(&text, decimal_points(parser), &number);
	unsigned __int128 value;
	uint64_t unit;

	if (!count || (span_take_any(&text, "eE") && !take_exponent(&text, &number)))
		return no_time;
	if (number.exponent > 0 && count > 1 && count < 16)
		return "may have lost digits in a spreadsheet; use the original file";
	unit = text.length ? unit_of_time(span_trim(text)) : parser->time_unit;
	if (!unit)
		return text.length ? no_time : no_unit;
	value = decimal_times(number, unit);
	*time = value;
	return value > UINT64_MAX ? "is over 500 years; give the right unit with --time-unit" : NULL;
}

/* Takes what strptime() makes of @form off the front of @rest. */
static bool take_calendar(struct span *rest, const char *form, struct tm *calendar)
{
	char copy[32] = "";
	const char *end;

	memcpy(copy, rest->text, MIN(rest->length, sizeof(copy) - 1));
	end = strptime(copy, form, calendar);
	if (end)
		*rest = span_between(rest->text + (end - copy), span_end(*rest));
	return end;
}

static bool is_time_of_day(struct span text)
{
	return text.length > 2 && (text.text[1] == ':' || text.text[2] == ':');
}

/* 09:15:01.25 or 2024-05-17T09:15:01.25+02:00. Other orders of a date's parts are ambiguous. */
static const char *parse_clock(const struct parser *parser, struct span text, uint64_t *time)
{
	struct tm calendar = { .tm_year = 70, .tm_mday = 1 }, zone = { };
	bool dated = !is_time_of_day(text);
	struct decimal fraction;
	time_t seconds;

	if (dated &&
	    !((take_calendar(&text, "%Y-%m-%d", &calendar) ||
	       take_calendar(&text, "%Y/%m/%d", &calendar)) && span_take_any(&text, "Tt ")))
		return no_time;
	if (!take_calendar(&text, "%H:%M:%S", &calendar))
		return no_time;
	span_take_decimal(&text, decimal_points(parser), &fraction);
	if (dated)
		take_calendar(&text, "%z", &zone);
	seconds = timegm(&calendar) - zone.tm_gmtoff;
	if (text.length || fraction.whole_digits || seconds < 0 ||
	    (uint64_t)seconds >= UINT64_MAX / SECOND)
		return no_time;
	*time = seconds * SECOND + decimal_times(fraction, SECOND);
	return NULL;
}

/* Returns NULL, or what is wrong with @text. */
static const char *parse_time(const struct parser *parser, struct span text, uint64_t *time)
{
	return (span_has(text, ':') ? parse_clock : parse_count_of_units)(parser, text, time);
}

/* Moves @index past the sample's next request, and gives the text of its time. */
static bool next_sampled_time(struct parser *scratch, const struct sample *sample, size_t *index,
			      struct span *time)
{
	while (*index < sample->count) {
		struct record record = { .time_text.text = "" };

		if (scratch->format->parse(scratch, sample->line[(*index)++], &record) ==
		    VERDICT_REQUEST) {
			*time = record.time_text;
			return true;
		}
	}
	return false;
}

static uint64_t usual_unit(const struct parser *parser, const struct sample *sample)
{
	const struct format *format = parser->format;
	struct parser scratch = *parser;
	size_t index = parser->titles;
	struct span time;

	while (format->other_time_unit && next_sampled_time(&scratch, sample, &index, &time))
		if (format->other_time_unit(time))
			return format->other_time_unit(time);
	return format->time_unit;
}

static const char *unusable(struct times *times, const char *before, struct span text,
			    const char *after)
{
	times->unusable = true;
	snprintf(times->phrase, sizeof(times->phrase), "%s " SPAN_FORMAT "%s%s", before,
		 SPAN_ARGS(text), *after ? ", which " : "", after);
	return times->phrase;
}

/* Returns NULL, or why the table has no column of times. */
static const char *place_column(struct times *times, struct parser *parser,
				const struct sample *sample, bool by_user)
{
	struct layout *layout = &parser->layout;
	struct fields header;
	size_t suspect;

	if (by_user && layout->time.position)
		return NULL;
	if (!split_table_header(parser, sample, &header))
		header.count = 0;
	if (layout_place_time(layout, &header))
		return NULL;
	if (*layout->time.name)
		return unusable(times, "has no column of the name given for time=,",
				span_of(layout->time.name), "");
	/* A header that has moved the other columns leaves this one's usual place in doubt. */
	if (layout->time.position && !parser->named)
		return NULL;
	suspect = layout_suspect_time(layout, &header);
	if (!suspect)
		return "has no column of times";
	return unusable(times, "has a column", header.field[suspect - 1],
			"may hold its times; if so, name it in --columns, as in time=1:ms");
}

/* Judges a trace's times by the first of them. */
static const char *try_first_time(struct times *times, const struct parser *parser,
				  const struct sample *sample)
{
	struct parser scratch = *parser;
	size_t index = parser->titles;
	const char *cause;
	struct span text;
	uint64_t time;

	if (!sample || !next_sampled_time(&scratch, sample, &index, &text))
		return NULL;
	while (!text.length)
		if (!next_sampled_time(&scratch, sample, &index, &text))
			return "has no time in its first request";
	times->of_day = is_time_of_day(text);
	cause = parse_time(parser, text, &time);
	if (cause != no_unit)
		return cause ? unusable(times, "starts with the time", text, cause) : NULL;
	times->unusable = true;
	return "does not tell the unit of its times; give --time-unit";
}

static const char *find_lack(struct times *times, struct parser *parser,
			     const struct sample *sample, const struct trace_options *options)
{
	const char *lack = NULL;

	if (parser->objects)
		return "holds objects, and only blocks have times";
	if (parser->separator)
		lack = place_column(times, parser, sample, options->columns);
	if (!lack) {
		parser->time_unit = options->time_unit ?: parser->layout.time.unit ?:
				    parser->time_unit ?: usual_unit(parser, sample);
		lack = try_first_time(times, parser, sample);
	}
	/* Whoever names a unit expects times. */
	times->unusable |= lack && options->time_unit;
	return lack;
}

void times_start(struct times *times, struct parser *parser, const struct sample *sample,
		 const struct trace_options *options)
{
	*times = (struct times){ .lack = "is read without times" };
	if (options->times)
		times->lack = find_lack(times, parser, sample, options);
	/* The native form counts from its start already, which may lie before a request. */
	times->started = parser->format->typed && !times->of_day;
}

/* Moves a time of day, or the latest, to the next day if midnight lies between them. */
static void cross_midnight(uint64_t *time, uint64_t *latest)
{
	if (*time + DAY / 2 < *latest)
		*time += DAY;
	else if (*time + MAX_DISORDER >= *latest + DAY)
		*latest += DAY;
}

enum verdict times_advance(struct times *times, struct parser *parser, struct record *record)
{
	uint64_t time = record->time, latest = times->latest;
	const char *cause = NULL;

	if (parser->format->parse)
		cause = parse_time(parser, record->time_text, &time);
	if (!cause && is_time_of_day(record->time_text) != times->of_day)
		cause = "is not of the same form as the first";
	if (cause)
		return refuse(parser, VERDICT_ABSURD, "the time " SPAN_FORMAT " %s",
			      SPAN_ARGS(record->time_text), cause);
	if (times->of_day)
		cross_midnight(&time, &latest);
	if (times->started && time >= latest) {
		if (time - latest > UINT64_MAX - times->elapsed)
			return refuse(parser, VERDICT_ABSURD, "the trace lasts over 500 years");
		times->elapsed += time - latest;
	} else if (times->started && latest - time <= MAX_DISORDER) {
		record->doubt = record->doubt ?: DOUBT_EARLIER_TIME;
		return VERDICT_REQUEST;
	} else if (times->started) {
		record->doubt = record->doubt ?: DOUBT_RESTARTED_TIME;
	}
	times->started = true;
	times->latest = times->of_day ? time % DAY : time;
	return VERDICT_REQUEST;
}
