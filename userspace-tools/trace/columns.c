// SPDX-License-Identifier: GPL-2.0-only
/* Parses a line of any format that is a table, by its layout. */
#include <string.h>

#include "trace/format.h"
#include "trace/trace.h"

static struct span field_of(const struct layout *layout, const struct fields *fields,
			    enum role role)
{
	size_t position = layout->column[role].position;

	if (!position || position > fields->count)
		return (struct span){ "", 0 };
	return fields->field[position - 1];
}

static enum verdict judge_words(struct span op, bool *write)
{
	if (op.length == 1 && ((*op.text | 0x20) == 'r' || (*op.text | 0x20) == 'w')) {
		*write = (*op.text | 0x20) == 'w';
		return VERDICT_REQUEST;
	}
	*write = span_is_any(op, "write ws wm wsm put set");
	if (*write || span_is_any(op, "read rs ra rm get"))
		return VERDICT_REQUEST;
	return span_is_any(op, "flush sync trim discard delete") ?
		VERDICT_IGNORED : VERDICT_FOREIGN;
}

static enum verdict judge_scsi(uint64_t code, bool *write)
{
	/* READ and WRITE (6), (10), (12) and (16); then WRITE AND VERIFY. */
	static const char reads[] = "\x08\x28\xa8\x88", writes[] = "\x0a\x2a\xaa\x8a\x2e\xae\x8e";

	if (code > 0xff)
		return VERDICT_FOREIGN;
	*write = memchr(writes, (int)code, sizeof(writes) - 1);
	return *write || memchr(reads, (int)code, sizeof(reads) - 1) ?
		VERDICT_REQUEST : VERDICT_IGNORED;
}

static bool is_value(struct span op, const char *value)
{
	uint64_t got, wanted;

	return span_is(op, value) || (span_number(op, &got) == NUMBER_OK &&
		span_number(span_of(value), &wanted) == NUMBER_OK && got == wanted);
}

static enum verdict judge_op(const struct layout *layout, struct span op, bool *write)
{
	uint64_t code;

	switch (layout->op_style) {
	case OP_WORDS_OR_BLANK:
		return op.length ? judge_words(op, write) : VERDICT_REQUEST;
	case OP_VALUES:
		*write = is_value(op, layout->write);
		return *write || is_value(op, layout->read) ? VERDICT_REQUEST : VERDICT_FOREIGN;
	case OP_SCSI:
		return span_hex(op, &code) == NUMBER_OK ? judge_scsi(code, write) : VERDICT_FOREIGN;
	case OP_FLAGS:
		if (span_number(op, &code) != NUMBER_OK && span_hex(op, &code) != NUMBER_OK)
			return VERDICT_FOREIGN;
		*write = !(code & 1);
		return VERDICT_REQUEST;
	default:
		return judge_words(op, write);
	}
}

static enum verdict parse_op(struct parser *parser, struct span op, struct record *record)
{
	enum verdict verdict = judge_op(&parser->layout, op, &record->write);

	if (verdict != VERDICT_FOREIGN)
		return verdict;
	return refuse(parser, verdict, "the operation " SPAN_FORMAT " is neither read nor write%s",
		      SPAN_ARGS(op), parser->format != &csv_format ? "" :
		      "; name the two values, as in --columns op=COLUMN:0/1");
}

static enum verdict parse_id(struct parser *parser, struct span id, struct record *record)
{
	enum verdict verdict = VERDICT_REQUEST;
	uint64_t number;

	if (!parser->layout.ids_are_names || !id.length) {
		verdict = parse_number(parser, "id", id, &number);
	} else if (span_number(id, &number) != NUMBER_OK) {
		record->first = id_of_name(id);
		return verdict;
	}
	record->first = id_of_number(number);
	return verdict;
}

static enum verdict parse_object(struct parser *parser, const struct fields *fields,
				 struct record *record)
{
	const struct layout *layout = &parser->layout;
	enum verdict verdict = parse_id(parser, field_of(layout, fields, ROLE_ID), record);
	uint64_t size;

	record->size = 1;
	if (verdict != VERDICT_REQUEST || !has_column(layout, ROLE_SIZE))
		return verdict;
	verdict = parse_number(parser, "size", field_of(layout, fields, ROLE_SIZE), &size);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	return set_object_size(parser, size, layout->column[ROLE_SIZE].unit, record);
}

static enum verdict parse_blocks(struct parser *parser, const struct fields *fields,
				 struct record *record)
{
	const struct layout *layout = &parser->layout;
	uint64_t unit = layout->column[ROLE_OFFSET].unit;
	struct span offset = field_of(layout, fields, ROLE_OFFSET);

	record->host = field_of(layout, fields, ROLE_HOST);
	record->device = field_of(layout, fields, ROLE_DEVICE);
	if (has_column(layout, ROLE_DEVICE) && !record->device.length)
		return refuse(parser, VERDICT_FOREIGN, "the device is missing");
	if (!has_column(layout, ROLE_SIZE))
		return parse_extent(parser, offset, unit, span_of("1"), unit, record);
	return parse_extent(parser, offset, unit, field_of(layout, fields, ROLE_SIZE),
			    layout->column[ROLE_SIZE].unit, record);
}

static const char *split_line(const struct parser *parser, struct span line,
			      struct fields *fields)
{
	const char *comment = parser->format->typed ? memchr(line.text, '#', line.length) : NULL;

	if (comment && span_trim(span_between(line.text, comment)).length)
		line = span_between(line.text, comment);
	return split_fields(line, parser->separator, fields);
}

static bool has_right_count(const struct layout *layout, const struct fields *fields)
{
	return fields->count >= layout->min_fields && fields->filled <= layout->max_fields;
}

static enum verdict refuse_count(struct parser *parser, struct span line, size_t count)
{
	const char *shape = parser->named ? NULL : parser->format->shape;

	return refuse(parser, VERDICT_FOREIGN, SPAN_FORMAT " has %zu field%s, not %zu%s%s",
		      SPAN_ARGS(line), count, count == 1 ? "" : "s", parser->layout.min_fields,
		      shape ? ": " : "", shape ?: "");
}

enum verdict columns_parse(struct parser *parser, struct span line, struct record *record)
{
	const struct layout *layout = &parser->layout;
	bool (*plausible)(const struct fields *fields) = parser->format->plausible;
	enum verdict verdict = VERDICT_REQUEST;
	struct fields fields;
	const char *cause = split_line(parser, line, &fields);

	if (cause)
		return refuse(parser, VERDICT_FOREIGN, "%s", cause);
	if (fields.filled == 1 && layout->max_fields == 1 && span_is(fields.field[0], "*"))
		return VERDICT_NOTHING;
	if (!has_right_count(layout, &fields))
		return refuse_count(parser, line, fields.count);
	if (parser->probing && !parser->named && plausible && !plausible(&fields))
		return VERDICT_FOREIGN;
	if (has_column(layout, ROLE_OP))
		verdict = parse_op(parser, field_of(layout, &fields, ROLE_OP), record);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	if (has_column(layout, ROLE_ID))
		return parse_object(parser, &fields, record);
	return parse_blocks(parser, &fields, record);
}

static bool starts_like_number(struct span field)
{
	size_t sign = field.length > 1 && (*field.text == '-' || *field.text == '+');

	return field.length && is_digit(field.text[sign]);
}

bool columns_resemble(const struct parser *parser, struct span line)
{
	const struct layout *layout = &parser->layout;
	struct fields fields;
	uint64_t number;
	bool write;

	if (split_line(parser, line, &fields) || !fields.count)
		return starts_like_number(span_trim(line));
	if (starts_like_number(fields.field[0]))
		return true;
	if (layout->column[ROLE_OP].position == 1 &&
	    (fields.filled <= layout->max_fields || starts_like_number(fields.field[1])) &&
	    judge_op(layout, fields.field[0], &write) != VERDICT_FOREIGN)
		return true;
	if (!has_right_count(layout, &fields))
		return false;
	for (enum role role = ROLE_ID; role <= ROLE_SIZE; role++)
		if (span_number(field_of(layout, &fields, role), &number) != NUMBER_INVALID)
			return true;
	/* Where any word is an id, only the words that headers use make a header. */
	return layout->ids_are_names && has_column(layout, ROLE_ID) &&
	       !has_column(layout, ROLE_SIZE) && !is_heading(field_of(layout, &fields, ROLE_ID));
}
