// SPDX-License-Identifier: GPL-2.0-only
/* Finds a trace's times and their unit, and makes one clock of them that never runs backwards. */
#include "trace/times.h"

#include <string.h>

#include "trace/header.h"
#include "trace/titles.h"

/* Recorders that log at completion are out of order by a request's latency, and no more. */
#define MAX_DISORDER (10 * SECOND)

/* digits * 10^exponent */
struct decimal {
	uint64_t digits;
	int exponent;
};

/* Returns how many it took. Digits beyond the nineteenth only count for their place. */
static size_t take_digits(struct span *rest, struct decimal *number, bool fraction)
{
	size_t count = 0;

	for (; count < rest->length && is_digit(rest->text[count]); count++) {
		bool fits = number->digits < UINT64_MAX / 10;

		if (fits)
			number->digits = number->digits * 10 + (rest->text[count] - '0');
		number->exponent += !fits - fraction;
	}
	*rest = span_between(rest->text + count, span_end(*rest));
	return count;
}

static bool take_any(struct span *rest, const char *characters)
{
	if (!rest->length || !*rest->text || !strchr(characters, *rest->text))
		return false;
	*rest = span_between(rest->text + 1, span_end(*rest));
	return true;
}

static bool take_exponent(struct span *rest, struct decimal *number)
{
	bool negative = take_any(rest, "-");
	struct decimal power = { };

	if (!negative)
		take_any(rest, "+");
	if (!take_digits(rest, &power, false) || power.digits > 99)
		return false;
	number->exponent += negative ? -(int)power.digits : (int)power.digits;
	return true;
}

/* Returns NULL, or what is wrong with @text. */
static const char *parse_time(const struct parser *parser, struct span text, uint64_t *time)
{
	struct decimal number = { };
	size_t count = take_digits(&text, &number, false);
	unsigned __int128 value;

	/* Tables have semicolons where the comma marks a fraction. */
	if (take_any(&text, parser->separator == ';' ? ".," : "."))
		count += take_digits(&text, &number, true);
	if (!count || (take_any(&text, "eE") && !take_exponent(&text, &number)) || text.length)
		return "is not a number of 0 or more";
	if (number.exponent > 0 && count > 1 && count < 16)
		return "may have lost digits in a spreadsheet; use the original file";
	value = (unsigned __int128)number.digits * parser->time_unit;
	for (; number.exponent < 0 && value; number.exponent++)
		value /= 10;
	for (; number.exponent > 0 && value <= UINT64_MAX; number.exponent--)
		value *= 10;
	*time = value;
	return value > UINT64_MAX ? "is over 500 years; give the right unit with --time-unit" : NULL;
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

/* False if the table has no column of times. */
static bool place_column(struct parser *parser, const struct sample *sample, bool by_user)
{
	struct layout *layout = &parser->layout;
	struct fields header;

	if (by_user && layout->time.position)
		return true;
	if (split_table_header(parser, sample, &header) && layout_place_time(layout, &header))
		return true;
	/* A header that has moved the other columns leaves this one's usual place in doubt. */
	return layout->time.position && !parser->named;
}

static const char *find_lack(struct parser *parser, const struct sample *sample,
			     const struct trace_options *options)
{
	size_t index = parser->titles;
	struct parser scratch;
	struct span first;
	uint64_t time;

	if (parser->objects)
		return "holds objects, and only blocks have times";
	if (parser->separator && !place_column(parser, sample, options->columns))
		return *parser->layout.time.name ? "has no column of the name given for time=" :
						   "has no column of times";
	parser->time_unit = options->time_unit ?: parser->layout.time.unit ?:
			    parser->time_unit ?: usual_unit(parser, sample);
	scratch = *parser;
	if (sample && next_sampled_time(&scratch, sample, &index, &first)) {
		if (!first.length)
			return "has no time in its first request";
		if (parse_time(parser, first, &time))
			return "starts with a time that is no plain number, or is rounded or too large";
	}
	return parser->time_unit ? NULL : "does not tell the unit of its times; give --time-unit";
}

void times_start(struct times *times, struct parser *parser, const struct sample *sample,
		 const struct trace_options *options)
{
	*times = (struct times){
		.lack = options->times ? find_lack(parser, sample, options) : "is read without times",
		.optional = options->times_optional,
		/* The native form counts from its start already, which may lie before a request. */
		.started = parser->format->typed,
	};
}

static enum verdict advance(struct times *times, struct parser *parser, struct record *record)
{
	const char *cause = NULL;
	uint64_t time = record->time;

	if (parser->format->parse)
		cause = parse_time(parser, record->time_text, &time);
	if (cause)
		return refuse(parser, VERDICT_ABSURD, "the time " SPAN_FORMAT " %s",
			      SPAN_ARGS(record->time_text), cause);
	if (times->started && time >= times->latest) {
		if (time - times->latest > UINT64_MAX - times->elapsed)
			return refuse(parser, VERDICT_ABSURD, "the trace lasts over 500 years");
		times->elapsed += time - times->latest;
	} else if (times->started && times->latest - time <= MAX_DISORDER) {
		record->doubt = record->doubt ?: DOUBT_EARLIER_TIME;
		return VERDICT_REQUEST;
	} else if (times->started) {
		record->doubt = DOUBT_RESTARTED_TIME;
	}
	times->started = true;
	times->latest = time;
	return VERDICT_REQUEST;
}

enum verdict times_advance(struct times *times, struct parser *parser, struct record *record)
{
	enum verdict verdict = advance(times, parser, record);

	if (verdict == VERDICT_REQUEST || !times->optional)
		return verdict;
	times->lack = "has a broken time";
	return VERDICT_REQUEST;
}
