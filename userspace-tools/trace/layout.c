// SPDX-License-Identifier: GPL-2.0-only
/* Layouts from what the user says with --ops and --columns, and then from the words of a header. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "trace/layout.h"
#include "trace/types.h"
#include "util/message.h"
#include "util/options.h"
#include "util/units.h"

/* Takes the text up to the next of @separators off the front of @rest. */
static struct span take_until(struct span *rest, const char *separators)
{
	const char *start = rest->text, *stop = start, *end = span_end(*rest);

	while (stop < end && !strchr(separators, *stop))
		stop++;
	*rest = span_between(stop + (stop < end), end);
	return span_trim(span_between(start, stop));
}

static bool same_value(struct span a, struct span b)
{
	uint64_t first, second;

	if (a.length == b.length && !strncasecmp(a.text, b.text, a.length))
		return a.length;
	return span_number(a, &first) == NUMBER_OK && span_number(b, &second) == NUMBER_OK &&
	       first == second;
}

static bool is_listed(struct span list, struct span op)
{
	/* A lone plus sign is a value, as in +/-. */
	if (span_is(list, "+"))
		return span_is(op, "+");
	while (list.length)
		if (same_value(take_until(&list, "+,"), op))
			return true;
	return false;
}

enum operation operation_named(const char *names, struct span op, enum operation otherwise)
{
	struct span rest;

	if (!names)
		return otherwise;
	rest = span_of(names);
	if (is_listed(take_until(&rest, "/"), op))
		return OPERATION_READ;
	if (is_listed(take_until(&rest, "/"), op))
		return OPERATION_WRITE;
	return is_listed(rest, op) || is_listed(rest, span_of("*")) ? OPERATION_IGNORED : otherwise;
}

void check_operation_names(const char *option, const char *names)
{
	struct span rest = span_of(names);

	for (enum operation meant = OPERATION_READ; meant <= OPERATION_IGNORED; meant++) {
		struct span list = take_until(&rest, "/");

		while (list.length) {
			struct span value = take_until(&list, "+,");

			if (operation_named(names, value, meant) < meant)
				usage_error("%s: the operation " SPAN_FORMAT " has two meanings",
					    option, SPAN_ARGS(value));
		}
	}
	if (rest.length || !strchr(names, '/') || !names[strspn(names, "/")])
		usage_error("%s: give the operations as READS/WRITES or READS/WRITES/IGNORED, like 0/1 or 0+4/1+5/2",
			    option);
}

/* In the order of the roles, and then the time. */
static const char * const role_names[] = {
	"id", "offset", "size", "op", "device", "host", "repeat", "keysize", "time", NULL
};

static uint64_t parse_unit(const char *text)
{
	static const char * const names[] = { "bytes", "sectors", "blocks", "KiB", "MiB", NULL };
	static const uint64_t bytes[] = { 1, SECTOR_BYTES, TRACE_BLOCK_SIZE, 1 << 10, 1 << 20 };
	struct size size;

	if (!parse_size(text, &size) && size.bytes)
		return size.bytes;
	return bytes[choose_word("unit", text, names)];
}

uint64_t time_unit_named(const char *text)
{
	static const char * const names[] = { "s", "ms", "us", "ns", NULL };
	static const uint64_t units[] = { SECOND, MILLISECOND, MICROSECOND, 1 };

	return units[choose_word("unit of time", text, names)];
}

static void copy_word(char *to, size_t room, const char *word)
{
	if (!*word || strlen(word) >= room)
		usage_error("--columns: '%s' must be 1 to %zu characters long", word, room - 1);
	snprintf(to, room, "%s", word);
}

static void parse_op_style(struct layout *layout, const char *text)
{
	if (!strcasecmp(text, "scsi")) {
		layout->op_style = OP_SCSI;
		return;
	}
	check_operation_names("--columns", text);
	layout->op_style = OP_VALUES;
	copy_word(layout->ops, sizeof(layout->ops), text);
}

static void parse_place(struct layout *layout, struct column *column, const char *text)
{
	uint64_t position;

	if (span_number(span_of(text), &position) != NUMBER_OK) {
		copy_word(column->name, sizeof(column->name), text);
		return;
	}
	if (position < 1 || position > MAX_FIELDS)
		usage_error("--columns: columns are numbered from 1 to %d, not %s", MAX_FIELDS,
			    text);
	column->position = position;
	layout->min_fields = MAX(layout->min_fields, position);
}

static bool is_given(const struct layout *layout, enum role role)
{
	return has_column(layout, role) || *layout->column[role].name;
}

static void parse_time_item(struct layout *layout, char *item)
{
	if (layout->time.unit)
		usage_error("--columns: time is given twice");
	parse_place(layout, &layout->time, strsep(&item, ":"));
	if (!item)
		usage_error("--columns: time needs a unit: add :s, :ms, :us or :ns");
	layout->time.unit = time_unit_named(item);
}

/* ROLE=COLUMN[:UNIT] */
static void parse_item(struct layout *layout, char *item)
{
	const char *name = strsep(&item, "=");
	enum role role;

	if (!item)
		usage_error("--columns: '%s' is not ROLE=COLUMN, like offset=2:sectors", name);
	role = choose_word("role in --columns", name + strspn(name, " "), role_names);
	if (role == ROLE_COUNT) {
		parse_time_item(layout, item);
		return;
	}
	if (is_given(layout, role))
		usage_error("--columns: %s is given twice", role_names[role]);
	parse_place(layout, &layout->column[role], strsep(&item, ":"));
	if (!item)
		return;
	if (role == ROLE_OP)
		parse_op_style(layout, item);
	else if (role == ROLE_OFFSET || role == ROLE_SIZE)
		layout->column[role].unit = parse_unit(item);
	else
		usage_error("--columns: %s takes no unit", role_names[role]);
}

static void check_roles(struct layout *layout)
{
	if (is_given(layout, ROLE_ID) == is_given(layout, ROLE_OFFSET))
		usage_error("--columns: give either offset, for a block trace, or id, for objects");
	if (is_given(layout, ROLE_ID)) {
		if (is_given(layout, ROLE_DEVICE) || is_given(layout, ROLE_HOST))
			usage_error("--columns: device and host go with offset, not with id");
		if (is_given(layout, ROLE_KEY_SIZE) && !is_given(layout, ROLE_SIZE))
			usage_error("--columns: keysize is added to size, so give that too");
		layout->column[ROLE_SIZE].unit = layout->column[ROLE_SIZE].unit ?: 1;
		return;
	}
	if (is_given(layout, ROLE_KEY_SIZE))
		usage_error("--columns: keysize goes with id, not with offset");
	for (enum role role = ROLE_OFFSET; role <= ROLE_SIZE; role++)
		if (is_given(layout, role) && !layout->column[role].unit)
			usage_error("--columns: %s needs a unit: add :bytes, :sectors or :blocks",
				    role_names[role]);
}

void layout_from_option(struct layout *layout, const char *text)
{
	char copy[1024], *rest = copy;

	*layout = (struct layout){ .max_fields = MAX_FIELDS, .ids_are_names = true };
	copy_word(copy, sizeof(copy), text);
	while (rest)
		parse_item(layout, strsep(&rest, ","));
	check_roles(layout);
}

#define NO "0+false+no"
#define YES "1+true+yes"

/* The words that headers use. */
static const struct heading {
	enum role role;		/* ROLE_COUNT: a column of no use to us */
	bool in_blocks;		/* of a size that the name does not tell */
	bool vague;		/* it can confirm a format, but has other meanings too */
	const char *names;
	uint64_t unit;		/* 0 if the name does not tell */
	const char *ops;	/* what the values mean, if the name tells */
} headings[] = {
	{ ROLE_ID, .names = "id key url object objectid objid" },
	{ ROLE_ID, .names = "name obj item itemid file path uri hash", .vague = true },
	{ ROLE_OFFSET, .names = "offset address" },
	{ ROLE_OFFSET, .names = "addr position pos", .vague = true },
	{ ROLE_OFFSET, .names = "block firstblock startblock page", .in_blocks = true },
	{ ROLE_OFFSET, .names = "blk blkno blockno blocknumber startingblock",
	  .in_blocks = true, .vague = true },
	{ ROLE_OFFSET, .names = "byteoffset offsetbytes", .unit = 1 },
	{ ROLE_OFFSET, .names = "sector lba lbn firstsector startsector offsetsectors",
	  .unit = SECTOR_BYTES },
	{ ROLE_SIZE, .names = "size length len objsize objectsize" },
	{ ROLE_SIZE, .names = "count n iosize requestsize", .vague = true },
	{ ROLE_SIZE, .names = "blocks", .in_blocks = true },
	{ ROLE_SIZE, .names = "pages nblocks numblocks numberofblocks blockcount bcount",
	  .in_blocks = true, .vague = true },
	{ ROLE_SIZE, .names = "bytes sizebytes lengthbytes", .unit = 1 },
	{ ROLE_SIZE, .names = "sectors nsectors sizesectors lengthsectors", .unit = SECTOR_BYTES },
	{ ROLE_OP, .names = "op opcode operation type iotype rw direction" },
	{ ROLE_OP, .names = "optype requesttype readwrite readorwrite rorw dir action cmd command",
	  .vague = true },
	{ ROLE_OP, .names = "iswrite", .ops = NO "/" YES },
	{ ROLE_OP, .names = "isread", .ops = YES "/" NO },
	{ ROLE_DEVICE, .names = "device dev deviceid disk disknumber volume volumeid lun" },
	{ ROLE_DEVICE, .names = "asu devno devid diskid diskno disknum vol", .vague = true },
	{ ROLE_HOST, .names = "host hostname" },
	{ ROLE_HOST, .names = "server machine", .vague = true },
	{ ROLE_REPEAT, .names = "opcount" },
	{ ROLE_COUNT, .names = "time timestamp ts date seconds latency" },
	{ }
};

struct plain_name {
	char text[sizeof(((struct column *)NULL)->name)];
};

/* "Disk Number" and "disk_number" are one name. */
static struct plain_name plain_name(struct span name)
{
	struct plain_name plain = { };
	size_t length = 0;

	for (size_t i = 0; i < name.length && length < sizeof(plain.text) - 1; i++) {
		unsigned char c = name.text[i];

		if (isalnum(c) || c >= 0x80)
			plain.text[length++] = (char)tolower(c);
	}
	return plain;
}

static const struct heading *find_heading(struct span field)
{
	struct plain_name name = plain_name(field);

	for (const struct heading *heading = headings; heading->names; heading++)
		if (span_is_any(span_of(name.text), heading->names))
			return heading;
	return NULL;
}

bool is_heading(struct span field)
{
	const struct heading *heading = find_heading(field);

	return heading && !heading->vague;
}

size_t count_headings(const struct fields *fields)
{
	size_t count = 0;

	for (size_t i = 0; i < fields->count; i++)
		count += find_heading(fields->field[i]) != NULL;
	return count;
}

bool names_id_or_offset(const struct fields *fields)
{
	for (size_t i = 0; i < fields->count; i++) {
		const struct heading *heading = find_heading(fields->field[i]);

		if (heading && (heading->role == ROLE_ID || heading->role == ROLE_OFFSET))
			return true;
	}
	return false;
}

/* 0 if no field has the name, or several do. */
static size_t find_position(const struct fields *header, const char *name)
{
	struct plain_name wanted = plain_name(span_of(name));
	size_t position = 0;

	for (size_t i = 0; i < header->count; i++) {
		if (strcmp(plain_name(header->field[i]).text, wanted.text) != 0)
			continue;
		if (position)
			return 0;
		position = i + 1;
	}
	return position;
}

uint64_t unit_of_time(struct span word)
{
	if (span_is_any(word, "s sec secs seconds"))
		return SECOND;
	if (span_is_any(word, "ms msec msecs millis milliseconds"))
		return MILLISECOND;
	if (span_is_any(word, "us µs μs usec usecs micros microseconds"))
		return MICROSECOND;
	return span_is_any(word, "ns nsec nsecs nanos nanoseconds");
}

/* Takes the first of @words that @name starts with off its front. */
static bool take_one_of(struct span *name, const char *words)
{
	struct span rest = span_of(words), word;

	while (word = span_take_word(&rest), word.length) {
		if (name->length >= word.length && !memcmp(name->text, word.text, word.length)) {
			*name = span_between(name->text + word.length, span_end(*name));
			return true;
		}
	}
	return false;
}

bool names_times(struct span field, uint64_t *unit)
{
	struct plain_name plain = plain_name(field);
	struct span name = span_of(plain.text);
	bool has_stem;

	take_one_of(&name, "start issue submit arrival relative unix");
	has_stem = take_one_of(&name, "timestamp datetime time ts");
	*unit = unit_of_time(name);
	/* A lone s may stand for anything. */
	return has_stem ? *unit || !name.length : *unit && !span_is(name, "s");
}

bool layout_place_time(struct layout *layout, const struct fields *header)
{
	uint64_t unit;

	if (*layout->time.name) {
		layout->time.position = find_position(header, layout->time.name);
		return layout->time.position;
	}
	for (size_t i = 0; i < header->count; i++) {
		if (names_times(header->field[i], &unit)) {
			layout->time = (struct column){ i + 1, "", unit };
			return true;
		}
	}
	return false;
}

static bool holds_one_of(struct span field, const char *words)
{
	struct plain_name plain = plain_name(field);

	for (const char *next = plain.text; *next; next++) {
		struct span rest = span_of(next);

		if (take_one_of(&rest, words))
			return true;
	}
	return false;
}

static bool has_role_at(const struct layout *layout, size_t position)
{
	for (enum role role = 0; role < ROLE_COUNT; role++)
		if (layout->column[role].position == position)
			return true;
	return false;
}

size_t layout_suspect_time(const struct layout *layout, const struct fields *header)
{
	for (size_t position = 1; position <= header->count; position++) {
		struct span name = header->field[position - 1];

		if (!name.length || has_role_at(layout, position) ||
		    holds_one_of(name, "latency response service duration wait update"))
			continue;
		if (position == layout->time.position || span_is_any(name, "t at start") ||
		    holds_one_of(name, "time stamp date clock epoch elapsed when tick"))
			return position;
	}
	return 0;
}

/* A row that is shorter or longer than its header was cut off, or has shifted. */
static void expect_fields_of(struct layout *layout, const struct fields *header)
{
	layout->min_fields = header->filled;
	layout->max_fields = header->filled;
}

bool layout_place(struct layout *layout, const struct fields *header)
{
	struct layout placed = *layout;
	bool named = false;

	for (enum role role = 0; role < ROLE_COUNT; role++) {
		struct column *column = &placed.column[role];

		if (*column->name) {
			column->position = find_position(header, column->name);
			if (!column->position)
				return false;
			named = true;
		}
		if (column->position > header->filled)
			return false;
	}
	if (named) {
		*layout = placed;
		expect_fields_of(layout, header);
	}
	return named;
}

bool layout_from_header(struct layout *layout, const struct fields *header)
{
	struct layout found = { .ids_are_names = true };
	struct column *size = &found.column[ROLE_SIZE];

	for (size_t i = 0; i < header->count; i++) {
		const struct heading *heading = find_heading(header->field[i]);

		if (!heading || heading->vague || heading->role == ROLE_COUNT)
			continue;
		if (has_column(&found, heading->role))
			return false;
		found.column[heading->role].position = i + 1;
		found.column[heading->role].unit = heading->unit;
		if (heading->ops) {
			found.op_style = OP_VALUES;
			snprintf(found.ops, sizeof(found.ops), "%s", heading->ops);
		}
	}
	if (has_column(&found, ROLE_ID)) {
		/* A column that we cannot name might be the size. */
		if (has_column(&found, ROLE_OFFSET) || (!size->position && header->filled > 1))
			return false;
		size->unit = size->unit ?: 1;
		found.column[ROLE_DEVICE].position = 0;
		found.column[ROLE_HOST].position = 0;
	} else if (!found.column[ROLE_OFFSET].unit || !size->unit || !has_column(&found, ROLE_OP)) {
		return false;
	}
	*layout = found;
	expect_fields_of(layout, header);
	return true;
}

static enum agreement unit_agreement(const struct heading *heading, uint64_t unit)
{
	if (heading->unit)
		return heading->unit == unit ? HEADER_AGREES : HEADER_CONTRADICTS;
	if (heading->in_blocks)
		return unit > 1 ? HEADER_AGREES : HEADER_CONTRADICTS;
	/* A plain offset is in bytes as a rule, so it does not vouch for another unit. */
	return heading->role == ROLE_OFFSET && unit > 1 ? HEADER_IS_UNCLEAR : HEADER_AGREES;
}

static enum agreement column_agreement(const struct layout *layout, enum role role,
				       struct span name)
{
	const struct heading *heading = find_heading(name);

	/* Only in flags does 1 mean a read. */
	if (role == ROLE_OP && layout->op_style == OP_FLAGS)
		return span_is_any(name, "flags flag") ? HEADER_AGREES : HEADER_IS_UNCLEAR;
	if (!heading)
		return HEADER_IS_UNCLEAR;
	/* In a list of ids, "block" or "page" is as good a name as any. */
	if (layout->max_fields == 1 && (heading->role == ROLE_OFFSET || heading->vague))
		return heading->unit ? HEADER_CONTRADICTS : HEADER_AGREES;
	if (heading->role != role || heading->ops)
		return heading->vague ? HEADER_IS_UNCLEAR : HEADER_CONTRADICTS;
	return unit_agreement(heading, layout->column[role].unit);
}

/* Does the header have a column that matters, and that the layout would pass over? */
static bool names_unread_column(const struct layout *layout, const struct fields *header)
{
	for (size_t i = 0; i < header->count; i++) {
		const struct heading *heading = find_heading(header->field[i]);

		if (!heading || heading->vague)
			continue;
		if ((heading->role == ROLE_OP || heading->role == ROLE_DEVICE ||
		     heading->role == ROLE_REPEAT) && !has_column(layout, heading->role))
			return true;
	}
	return false;
}

enum agreement header_agreement(const struct layout *layout, const struct fields *header)
{
	enum agreement worst = HEADER_AGREES;

	if (!has_field_count(layout, header) || names_unread_column(layout, header))
		return HEADER_CONTRADICTS;
	for (enum role role = 0; role < ROLE_COUNT; role++) {
		size_t position = layout->column[role].position;

		if (position)
			worst = MAX(worst, column_agreement(layout, role, header->field[position - 1]));
	}
	return worst;
}

bool header_tells_size_unit(const struct layout *layout, const struct fields *header)
{
	size_t position = layout->column[ROLE_SIZE].position;
	const struct heading *heading = position ? find_heading(header->field[position - 1]) : NULL;

	return heading && (heading->unit || heading->in_blocks);
}
