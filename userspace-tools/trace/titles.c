// SPDX-License-Identifier: GPL-2.0-only
/* Tells titles, headers and records apart. */
#include <string.h>

#include "trace/header.h"
#include "trace/titles.h"

size_t count_titles(const struct parser *parser, const struct sample *sample)
{
	size_t count = 0;

	while (count < sample->count && count < MAX_TITLE_LINES &&
	       (count + 1 == parser->header ||
		!parser->format->resembles(parser, sample->line[count])))
		count++;
	return count;
}

static bool any_field_has(const struct fields *fields, char c)
{
	for (size_t i = 0; i < fields->count; i++)
		if (span_has(fields->field[i], c))
			return true;
	return false;
}

/* Most of the fields are words that headers use, one says what is accessed, and none is a number. */
static bool is_surely_header(const struct fields *fields)
{
	for (size_t i = 0; i < fields->filled; i++)
		if (fields->field[i].length && is_digit(*fields->field[i].text))
			return false;
	return fields->filled > 1 && count_headings(fields) * 2 > fields->filled &&
	       names_id_or_offset(fields);
}

/* Splits @line at whichever separator makes it a header beyond doubt. */
static bool split_sure_header(struct span line, struct fields *fields)
{
	for (const char *separator = SEPARATORS; *separator; separator++)
		if (!split_fields(line, *separator, fields) && is_surely_header(fields))
			return true;
	return false;
}

/* A comment counts as a header only if it has a name for each field of the first line. */
static bool split_commented_header(const struct parser *parser, const struct sample *sample,
				   struct fields *header)
{
	size_t count;

	if (!*sample->comment || split_fields(sample->line[0], parser->separator, header))
		return false;
	count = header->filled;
	return split_sure_header(span_of(sample->comment), header) && header->filled == count;
}

void place_by_names(struct parser *parser, const struct sample *sample, bool self_described)
{
	bool (*place)(struct layout *, const struct fields *) =
		self_described ? layout_from_header : layout_place;
	struct fields fields;

	for (size_t i = 0; i < sample->count && i < MAX_TITLE_LINES; i++) {
		if (!split_fields(sample->line[i], parser->separator, &fields) &&
		    place(&parser->layout, &fields)) {
			parser->named = true;
			parser->header = i + 1;
			return;
		}
	}
	/* A format that people write has comments, which it knows to be no more than that. */
	if (!parser->format->typed && split_commented_header(parser, sample, &fields))
		parser->named = place(&parser->layout, &fields);
}

/* It has a field for each column, and they read like names and not like prose. */
static bool split_likely_header(const struct parser *parser, struct span line,
				struct fields *fields)
{
	bool by_spaces = parser->separator == ' ';

	if (split_fields(line, parser->separator, fields) ||
	    !has_field_count(&parser->layout, fields))
		return false;
	for (size_t i = 0; i < fields->count; i++)
		if (is_heading(fields->field[i]))
			return fields->filled >= parser->layout.min_fields;
	if (fields->filled < 2 || fields->filled < parser->layout.min_fields ||
	    columns_have_shape(parser, line))
		return false;
	return by_spaces ? any_field_has(fields, '_') :
			   fields->filled > 2 || !any_field_has(fields, ' ');
}

static bool split_header(const struct parser *parser, struct span line, struct fields *fields)
{
	return split_likely_header(parser, line, fields) || split_sure_header(line, fields);
}

/* Of the first @count lines, the header with the most known words, from 1; or 0. */
static size_t find_header(const struct parser *parser, const struct sample *sample, size_t count)
{
	size_t header = 0, most = 0;
	struct fields fields;

	for (size_t i = 0; i < count; i++) {
		if (split_header(parser, sample->line[i], &fields) &&
		    count_headings(&fields) >= most) {
			header = i + 1;
			most = count_headings(&fields);
		}
	}
	return header;
}

/* As databases draw under a header. */
static bool is_rule(struct span line)
{
	for (size_t i = 0; i < line.length; i++)
		if (!strchr("-=+:" SEPARATORS, line.text[i]))
			return false;
	return memmem(line.text, line.length, "--", 2) || memmem(line.text, line.length, "==", 2);
}

static bool ends_titles(const struct parser *parser, const struct sample *sample, size_t index)
{
	struct span line = sample->line[index];

	if (is_rule(line))
		return false;
	return parser->named || parser->header ? index >= parser->header :
						 columns_have_shape(parser, line);
}

static bool is_borne_out(const struct parser *parser, const struct sample *sample)
{
	struct fields fields;

	if (parser->header)
		return split_header(parser, sample->line[parser->header - 1], &fields) &&
		       header_agreement(&parser->layout, &fields) == HEADER_AGREES;
	if (!split_commented_header(parser, sample, &fields))
		return true;
	/* Where comments belong to the format, only a plain contradiction counts. */
	if (parser->format->typed)
		return count_headings(&fields) < fields.filled ||
		       header_agreement(&parser->layout, &fields) != HEADER_CONTRADICTS;
	return header_agreement(&parser->layout, &fields) == HEADER_AGREES;
}

bool settle_table_titles(struct parser *parser, const struct sample *sample)
{
	size_t most = count_titles(parser, sample);

	if (!parser->named)
		parser->header = find_header(parser, sample, most);
	while (parser->titles < most && !ends_titles(parser, sample, parser->titles))
		parser->titles++;
	/* A record stands above the header, and reading will stop at one of the two. */
	if (parser->header > parser->titles)
		parser->header = 0;
	if (!parser->probing || parser->named || is_borne_out(parser, sample))
		return true;
	parser->objection = "is of no known format, and leaves a column's meaning or unit in doubt; name the format with --format, or the columns and units with --columns, as in offset=3:sectors,size=4:bytes,op=5:0/1";
	return false;
}

bool split_table_header(const struct parser *parser, const struct sample *sample,
			struct fields *header)
{
	if (parser->header)
		return !split_fields(sample->line[parser->header - 1], parser->separator, header);
	return split_commented_header(parser, sample, header);
}
