// SPDX-License-Identifier: GPL-2.0-only
/*
 * The formats that are tables. One parser reads a line of any of them, by its layout.
 * The layouts follow it, and the list of all formats ends the file.
 */
#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#include "trace/format.h"
#include "trace/layout.h"
#include "util/units.h"

#define MAX_REPEATS (UINT64_C(1) << 24)

static struct span field_at(const struct fields *fields, size_t position)
{
	if (!position || position > fields->count)
		return (struct span){ "", 0 };
	return fields->field[position - 1];
}

static struct span field_of(const struct layout *layout, const struct fields *fields,
			    enum role role)
{
	return field_at(fields, layout->column[role].position);
}

static enum operation judge_words(struct span op)
{
	if (op.length == 1 && ((*op.text | 0x20) == 'r' || (*op.text | 0x20) == 'w'))
		return (*op.text | 0x20) == 'w' ? OPERATION_WRITE : OPERATION_READ;
	if (span_is_any(op, "write ws wm wsm put set set_lease"))
		return OPERATION_WRITE;
	if (span_is_any(op, "read rs ra rm get get_lease"))
		return OPERATION_READ;
	return span_is_any(op, "flush sync trim discard delete wz wzs") ?
		OPERATION_IGNORED : OPERATION_UNKNOWN;
}

static enum operation judge_scsi(struct span op)
{
	/* READ and WRITE (6), (10), (12) and (16); then WRITE AND VERIFY. */
	static const char reads[] = "\x08\x28\xa8\x88", writes[] = "\x0a\x2a\xaa\x8a\x2e\xae\x8e";
	uint64_t code;

	if (span_hex(op, &code) != NUMBER_OK || code > 0xff)
		return OPERATION_UNKNOWN;
	if (memchr(writes, (int)code, sizeof(writes) - 1))
		return OPERATION_WRITE;
	return memchr(reads, (int)code, sizeof(reads) - 1) ? OPERATION_READ : OPERATION_IGNORED;
}

static enum operation judge_op(const struct layout *layout, struct span op)
{
	uint64_t flags;

	switch (layout->op_style) {
	case OP_WORDS_OR_BLANK:
		return op.length ? judge_words(op) : OPERATION_READ;
	case OP_VALUES:
		return operation_named(layout->ops, op, OPERATION_UNKNOWN);
	case OP_SCSI:
		return judge_scsi(op);
	case OP_FLAGS:
		if (span_number(op, &flags) != NUMBER_OK && span_hex(op, &flags) != NUMBER_OK)
			return OPERATION_UNKNOWN;
		return flags & 1 ? OPERATION_READ : OPERATION_WRITE;
	default:
		return judge_words(op);
	}
}

static enum verdict parse_repeats(struct parser *parser, struct span text, struct record *record)
{
	uint64_t count;
	enum verdict verdict = parse_number(parser, "count of operations", text, &count);

	if (verdict != VERDICT_REQUEST)
		return verdict;
	if (!count || count > MAX_REPEATS)
		return refuse(parser, VERDICT_ABSURD,
			      "the count of operations " SPAN_FORMAT " is not from 1 to %s",
			      SPAN_ARGS(text), format_count(MAX_REPEATS).text);
	record->repeats = count - 1;
	return verdict;
}

static enum verdict parse_id(struct parser *parser, struct span id, struct record *record)
{
	enum verdict verdict = VERDICT_REQUEST;
	uint64_t number;

	if (!parser->layout.ids_are_names || !id.length) {
		verdict = parse_number(parser, "id", id, &number);
	} else if (span_number(id, &number) != NUMBER_OK) {
		record->first = id_of_name(id);
		if (has_column(&parser->layout, ROLE_SIZE) && span_is_any(id, "total total: totals sum"))
			return refuse(parser, VERDICT_ABSURD,
				      "a row of totals is no request; remove it, or rename the id " SPAN_FORMAT,
				      SPAN_ARGS(id));
		return verdict;
	}
	record->first = id_of_number(number);
	return verdict;
}

/* A cache of keys and values stores both. A lookup that missed has a key alone. */
static enum verdict add_key_size(struct parser *parser, struct span text, struct record *record)
{
	uint64_t bytes;
	enum verdict verdict = parse_number(parser, "key size", text, &bytes);

	if (verdict != VERDICT_REQUEST)
		return verdict;
	if (!record->size && bytes)
		record->doubt = DOUBT_KEY_ALONE;
	return set_object_size(parser, record->size + MIN(bytes, INT64_MAX), 1, record);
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
	record->size = 0;
	verdict = set_object_size(parser, size, layout->column[ROLE_SIZE].unit, record);
	if (verdict == VERDICT_IGNORED)
		record->doubt = DOUBT_EMPTY_OBJECT;
	if (is_failure(verdict) || !has_column(layout, ROLE_KEY_SIZE))
		return verdict;
	return add_key_size(parser, field_of(layout, fields, ROLE_KEY_SIZE), record);
}

static enum verdict parse_run(struct parser *parser, const struct fields *fields,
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

static enum verdict refuse_count(struct parser *parser, struct span line, size_t count)
{
	const char *shape = parser->named ? NULL : parser->format->shape;

	return refuse(parser, VERDICT_FOREIGN, SPAN_FORMAT " has %zu field%s, not %zu%s%s",
		      SPAN_ARGS(line), count, count == 1 ? "" : "s", parser->layout.min_fields,
		      shape ? ": " : "", shape ?: "");
}

static bool starts_like_number(struct span field)
{
	size_t sign = field.length > 1 && (*field.text == '-' || *field.text == '+');

	return field.length && is_digit(field.text[sign]);
}

static enum verdict columns_parse(struct parser *parser, struct span line, struct record *record)
{
	const struct layout *layout = &parser->layout;
	bool (*plausible)(const struct fields *fields) = parser->format->plausible;
	enum verdict verdict = VERDICT_REQUEST;
	struct fields fields;
	const char *cause = split_line(parser, line, &fields);
	struct span op;

	if (cause)
		return refuse(parser, VERDICT_FOREIGN, "%s", cause);
	if (fields.filled == 1 && layout->max_fields == 1 && span_is(fields.field[0], "*"))
		return VERDICT_NOTHING;
	if (!has_field_count(layout, &fields))
		return refuse_count(parser, line, fields.count);
	if (parser->probing && !parser->named && plausible && !plausible(&fields))
		return VERDICT_FOREIGN;
	op = field_of(layout, &fields, ROLE_OP);
	if (has_column(layout, ROLE_OP))
		verdict = parse_operation(parser, op, judge_op(layout, op), record);
	if (verdict == VERDICT_REQUEST && has_column(layout, ROLE_REPEAT))
		verdict = parse_repeats(parser, field_of(layout, &fields, ROLE_REPEAT), record);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	record->time_text = field_at(&fields, layout->time.position);
	/* A stray word at the end of a native line must not pass for a time that nobody reads. */
	if (parser->format->typed && layout->time.position && !parser->named &&
	    !starts_like_number(record->time_text))
		return refuse(parser, VERDICT_FOREIGN, "the time " SPAN_FORMAT " is not a number",
			      SPAN_ARGS(record->time_text));
	if (has_column(layout, ROLE_ID))
		return parse_object(parser, &fields, record);
	return parse_run(parser, &fields, record);
}

static bool columns_resemble(const struct parser *parser, struct span line)
{
	const struct layout *layout = &parser->layout;
	struct fields fields;
	uint64_t number;

	if (split_line(parser, line, &fields) || !fields.count)
		return fields.count == MAX_FIELDS || starts_like_number(span_trim(line));
	if (starts_like_number(fields.field[0]))
		return true;
	if (layout->column[ROLE_OP].position == 1 &&
	    (fields.filled <= layout->max_fields || starts_like_number(fields.field[1])) &&
	    judge_op(layout, fields.field[0]) != OPERATION_UNKNOWN)
		return true;
	if (!has_field_count(layout, &fields))
		return false;
	for (enum role role = ROLE_ID; role <= ROLE_SIZE; role++)
		if (span_number(field_of(layout, &fields, role), &number) != NUMBER_INVALID)
			return true;
	/* Where any word is an id, only the words that headers use make a header. */
	return layout->ids_are_names && has_column(layout, ROLE_ID) &&
	       !has_column(layout, ROLE_SIZE) && !is_heading(field_of(layout, &fields, ROLE_ID));
}

static bool is_word(struct span field)
{
	if (starts_like_number(field))
		return false;
	for (size_t i = 0; i < field.length; i++)
		if (isalpha((unsigned char)field.text[i]) || (unsigned char)field.text[i] >= 0x80)
			return true;
	return false;
}

bool columns_have_shape(const struct parser *parser, struct span line)
{
	const struct layout *layout = &parser->layout;
	struct fields fields;

	/* A spreadsheet pads a title with empty fields. */
	if (split_line(parser, line, &fields) || !has_field_count(layout, &fields) ||
	    fields.filled < 2)
		return false;
	for (enum role role = ROLE_OFFSET; role <= ROLE_SIZE; role++) {
		struct span field = field_of(layout, &fields, role);

		if (field.length && !is_word(field))
			return true;
	}
	return false;
}

/* In these layouts, a column has its position, and its name for when the file has a header. */

#define IN_COLUMNS(usual_separator) \
	.parse = columns_parse, .resembles = columns_resemble, .separator = (usual_separator)
#define FIELDS(count) .min_fields = (count), .max_fields = (count)
#define TIME(place) .time.position = (place)
#define META_OPS "get get_lease set set_lease delete"

static bool is_below(const struct fields *fields, size_t position, uint64_t bound)
{
	uint64_t value;

	return span_number(fields->field[position - 1], &value) == NUMBER_OK && value < bound;
}

static bool is_numeric(const struct fields *fields, size_t position)
{
	struct span field = fields->field[position - 1];

	return field.length && (is_digit(*field.text) || *field.text == '.');
}

#define NATIVE_REQUESTS(fields, time_position)						\
	.name = "native", IN_COLUMNS(' '), .typed = true, .time_unit = MICROSECOND,	\
	.layout = { FIELDS(fields), TIME(time_position), .column = {			\
		[ROLE_OP] = { 1, "op", 0 },						\
		[ROLE_OFFSET] = { 2, "first block", TRACE_BLOCK_SIZE },			\
		[ROLE_SIZE] = { 3, "blocks", TRACE_BLOCK_SIZE },			\
	} }

static const struct format native_blocks_format = {
	NATIVE_REQUESTS(3, 0), .shape = "R|W FIRST_BLOCK BLOCKS",
};

static const struct format native_timed_format = {
	NATIVE_REQUESTS(4, 4), .shape = "R|W FIRST_BLOCK BLOCKS MICROSECONDS",
};

#define NATIVE_OBJECTS(names)							\
	.name = "native", IN_COLUMNS(' '), .typed = true, .shape = "ID BYTES",	\
	.layout = { FIELDS(2), .ids_are_names = (names), .column = {		\
		[ROLE_ID] = { 1, "", 0 },					\
		[ROLE_SIZE] = { 2, "", 1 },					\
	} }

static const struct format native_objects_format = { NATIVE_OBJECTS(false) };

/* "R 12" is a request that lost a field, not an object called R. */
static bool names_an_object(const struct fields *fields)
{
	return !span_is_any(fields->field[0], "r w read write");
}

static const struct format native_names_format = {
	NATIVE_OBJECTS(true), .fallback = true, .plausible = names_an_object,
};

static const struct format ids_format = {
	.name = "ids", IN_COLUMNS(' '), .typed = true,
	.shape = "one id",
	.layout = { FIELDS(1), .column = { [ROLE_ID] = { 1, "", 0 } } },
};

static bool arc_plausible(const struct fields *fields)
{
	return is_below(fields, 3, 1) && is_numeric(fields, 4);
}

static const struct format arc_format = {
	.name = "arc", IN_COLUMNS(' '), .plausible = arc_plausible,
	.shape = "sector, sectors, unused, request number",
	.layout = { FIELDS(4), .column = {
		[ROLE_OFFSET] = { 1, "", SECTOR_BYTES },
		[ROLE_SIZE] = { 2, "", SECTOR_BYTES },
	} },
};

static bool spc_plausible(const struct fields *fields)
{
	return is_below(fields, 1, 1 << 16) && is_numeric(fields, 5) &&
	       !span_is_any(fields->field[3], META_OPS);
}

/* The specification lets any fields follow the first five. */
static const struct format spc_format = {
	.name = "spc", IN_COLUMNS(','), .plausible = spc_plausible,
	.shape = "device, sector, bytes, r or w, seconds", .time_unit = SECOND,
	.layout = { .min_fields = 5, .max_fields = MAX_FIELDS, TIME(5), .column = {
		[ROLE_DEVICE] = { 1, "ASU", 0 },
		[ROLE_OFFSET] = { 2, "LBA", SECTOR_BYTES },
		[ROLE_SIZE] = { 3, "Size", 1 },
		[ROLE_OP] = { 4, "Opcode", 0 },
	} },
};

/* Its times are those of Windows, in ticks of 100 ns. */
static const struct format msr_format = {
	.name = "msr", IN_COLUMNS(','), .time_unit = 100,
	.shape = "time, host, disk, Read or Write, offset, bytes, latency",
	.layout = { FIELDS(7), TIME(1), .column = {
		[ROLE_HOST] = { 2, "Hostname", 0 },
		[ROLE_DEVICE] = { 3, "DiskNumber", 0 },
		[ROLE_OP] = { 4, "Type", 0 },
		[ROLE_OFFSET] = { 5, "Offset", 1 },
		[ROLE_SIZE] = { 6, "Size", 1 },
	} },
};

/* The type is blank where the recorder saw no response. */
static const struct format systor_format = {
	.name = "systor", IN_COLUMNS(','),
	.shape = "time, response, R or W, LUN, offset, bytes", .time_unit = SECOND,
	.layout = { FIELDS(6), TIME(1), .op_style = OP_WORDS_OR_BLANK, .column = {
		[ROLE_OP] = { 3, "IOType", 0 },
		[ROLE_DEVICE] = { 4, "LUN", 0 },
		[ROLE_OFFSET] = { 5, "Offset", 1 },
		[ROLE_SIZE] = { 6, "Size", 1 },
	} },
};

static bool tencent_plausible(const struct fields *fields)
{
	return is_numeric(fields, 1) && is_numeric(fields, 5);
}

static const struct format tencent_format = {
	.name = "tencent", IN_COLUMNS(','), .plausible = tencent_plausible,
	.shape = "time, sector, sectors, 0 or 1, volume", .time_unit = SECOND,
	.layout = { FIELDS(5), TIME(1), .op_style = OP_VALUES, .ops = "0/1", .column = {
		[ROLE_OFFSET] = { 2, "Offset", SECTOR_BYTES },
		[ROLE_SIZE] = { 3, "Size", SECTOR_BYTES },
		[ROLE_OP] = { 4, "IOType", 0 },
		[ROLE_DEVICE] = { 5, "VolumeID", 0 },
	} },
};

static bool cloudphysics_plausible(const struct fields *fields)
{
	return is_below(fields, 1, 3) && span_is_any(fields->field[2], "28 2a 88 8a") &&
	       !is_below(fields, 4, SECTOR_BYTES);
}

/* The times are a machine's uptime: in microseconds as recorded, and in seconds in some copies. */
static uint64_t cloudphysics_time_unit(struct span time)
{
	uint64_t value;

	return span_number(time, &value) == NUMBER_OK && value >> 32 ? MICROSECOND : 0;
}

static const struct format cloudphysics_format = {
	.name = "cloudphysics", IN_COLUMNS(','), .plausible = cloudphysics_plausible,
	.shape = "version, time, SCSI code, bytes, sector",
	.time_unit = SECOND, .other_time_unit = cloudphysics_time_unit,
	.layout = { FIELDS(5), TIME(2), .op_style = OP_SCSI, .column = {
		[ROLE_OP] = { 3, "op", 0 },
		[ROLE_SIZE] = { 4, "size", 1 },
		[ROLE_OFFSET] = { 5, "lbn", SECTOR_BYTES },
	} },
};

/* Its times are microseconds since 1970. */
static bool alibaba_plausible(const struct fields *fields)
{
	return is_below(fields, 1, 1 << 16) && is_numeric(fields, 5) &&
	       !is_below(fields, 5, UINT64_C(1000000000000000));
}

static const struct format alibaba_format = {
	.name = "alibaba", IN_COLUMNS(','), .plausible = alibaba_plausible,
	.shape = "device, R or W, offset, bytes, time", .time_unit = MICROSECOND,
	.layout = { FIELDS(5), TIME(5), .column = {
		[ROLE_DEVICE] = { 1, "device_id", 0 },
		[ROLE_OP] = { 2, "opcode", 0 },
		[ROLE_OFFSET] = { 3, "offset", 1 },
		[ROLE_SIZE] = { 4, "length", 1 },
	} },
};

static bool disksim_plausible(const struct fields *fields)
{
	return is_numeric(fields, 1) && is_below(fields, 2, 1024) && fields->field[4].length <= 3;
}

/* DiskSim writes milliseconds with a fraction. The simulators of SSDs write whole nanoseconds. */
static uint64_t disksim_time_unit(struct span time)
{
	return span_has(time, '.') || span_has(time, ',') ? MILLISECOND : 0;
}

static const struct format disksim_format = {
	.name = "disksim", IN_COLUMNS(' '), .plausible = disksim_plausible,
	.shape = "time, device, sector, sectors, flags",
	.time_unit = 1, .other_time_unit = disksim_time_unit,
	.layout = { FIELDS(5), TIME(1), .op_style = OP_FLAGS, .column = {
		[ROLE_DEVICE] = { 2, "devno", 0 },
		[ROLE_OFFSET] = { 3, "blkno", SECTOR_BYTES },
		[ROLE_SIZE] = { 4, "bcount", SECTOR_BYTES },
		[ROLE_OP] = { 5, "flags", 0 },
	} },
};

/* Meta's key-value traces. Later years added columns, and then put them in another order. */
#define META_KV(least, most, key, op, size, op_count, key_size)			\
	.name = "metaKV", IN_COLUMNS(','),					\
	.layout = { .min_fields = (least), .max_fields = (most),		\
		    .ids_are_names = true, .column = {				\
		[ROLE_ID] = { (key), "key", 0 },				\
		[ROLE_OP] = { (op), "op", 0 },					\
		[ROLE_SIZE] = { (size), "size", 1 },				\
		[ROLE_REPEAT] = { (op_count), "op_count", 0 },			\
		[ROLE_KEY_SIZE] = { (key_size), "key_size", 0 },		\
	} }

/* A key has 1 to 255 bytes. */
static bool is_key_size(const struct fields *fields, size_t position)
{
	return is_below(fields, position, 256) && !is_below(fields, position, 1);
}

static bool meta_plausible(const struct fields *fields)
{
	return span_is_any(fields->field[1], META_OPS) && is_key_size(fields, 5);
}

static const struct format meta_format = {
	META_KV(5, 6, 1, 2, 3, 4, 5), .plausible = meta_plausible,
	.shape = "key, op, size, op_count, key_size",
};

static bool meta_timed_plausible(const struct fields *fields)
{
	return is_numeric(fields, 1) && span_is_any(fields->field[3], META_OPS) &&
	       is_key_size(fields, 3);
}

static const struct format meta_timed_format = {
	META_KV(6, 10, 2, 4, 6, 5, 3), .plausible = meta_timed_plausible,
	.shape = "op_time, key, key_size, op, op_count, size",
};

/* Its layout comes from --columns, or else from the header. */
const struct format csv_format = { .name = "csv", IN_COLUMNS(','), .fallback = true };

const struct format *const formats[] = {
	&native_blocks_format, &native_timed_format, &native_objects_format, &native_names_format,
	&ids_format, &arc_format, &spc_format, &msr_format, &systor_format, &tencent_format,
	&cloudphysics_format, &alibaba_format, &disksim_format, &blkparse_format, &blktrace_format,
	&ftrace_format, &perf_format, &biosnoop_format, &fio_format, &oracle_format, &meta_format,
	&meta_timed_format, &weblog_format, &csv_format, NULL
};
