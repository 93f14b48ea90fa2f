// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every format, and the layouts of those that are tables. A column has its
 * position, and its name for when the file has a header.
 */
#include "trace/format.h"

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
