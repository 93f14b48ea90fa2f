// SPDX-License-Identifier: GPL-2.0-only
/* Layouts from what a user says with --columns, and from what a header says. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "trace/format.h"
#include "trace/trace.h"
#include "util/suggest.h"
#include "util/units.h"

static const char * const role_names[] = { "id", "offset", "size", "op", "device", "host", NULL };

static const struct heading {
	enum role role;		/* ROLE_COUNT: a column of no use to us */
	uint64_t unit;		/* 0 if the name does not tell */
	const char *names;
} headings[] = {
	{ ROLE_ID, 0, "id key url object objectid objid" },
	{ ROLE_OFFSET, 0, "offset address block firstblock startblock page" },
	{ ROLE_OFFSET, 1, "byteoffset offsetbytes" },
	{ ROLE_OFFSET, SECTOR_BYTES, "sector lba lbn firstsector startsector offsetsectors" },
	{ ROLE_SIZE, 0, "size length len blocks objsize objectsize" },
	{ ROLE_SIZE, 1, "bytes sizebytes lengthbytes" },
	{ ROLE_SIZE, SECTOR_BYTES, "sectors nsectors sizesectors lengthsectors" },
	{ ROLE_OP, 0, "op opcode operation type iotype rw direction" },
	{ ROLE_DEVICE, 0, "device dev deviceid disk disknumber volume volumeid lun" },
	{ ROLE_HOST, 0, "host hostname" },
	{ ROLE_COUNT, 0, "time timestamp ts date seconds latency" },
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
	return find_heading(field);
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

		if (!heading || heading->role == ROLE_COUNT)
			continue;
		if (has_column(&found, heading->role))
			return false;
		found.column[heading->role].position = i + 1;
		found.column[heading->role].unit = heading->unit;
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

bool layout_contradicts(const struct layout *layout, const struct fields *header)
{
	for (enum role role = 0; role < ROLE_COUNT; role++) {
		const struct column *column = &layout->column[role];
		const struct heading *heading;

		if (!column->position || column->position > header->count)
			continue;
		heading = find_heading(header->field[column->position - 1]);
		if (!heading)
			continue;
		/* In a list of ids, "block" or "page" is as good a name as any. */
		if (role == ROLE_ID && heading->role == ROLE_OFFSET && header->filled == 1)
			continue;
		if (heading->role != role || (heading->unit && heading->unit != column->unit))
			return true;
	}
	return false;
}

static uint64_t parse_unit(const char *text)
{
	static const char * const names[] = { "bytes", "sectors", "blocks", "KiB", "MiB", NULL };
	static const uint64_t bytes[] = { 1, SECTOR_BYTES, TRACE_BLOCK_SIZE, 1 << 10, 1 << 20 };
	struct size size;

	if (!parse_size(text, &size) && size.bytes)
		return size.bytes;
	return bytes[choose_word("unit", text, names)];
}

static void copy_word(char *to, size_t room, const char *word)
{
	if (!*word || strlen(word) >= room)
		usage_error("--columns: '%s' must be 1 to %zu characters long", word, room - 1);
	snprintf(to, room, "%s", word);
}

static void parse_op_style(struct layout *layout, char *text)
{
	char *read = strsep(&text, "/");

	if (text) {
		layout->op_style = OP_VALUES;
		copy_word(layout->read, sizeof(layout->read), read);
		copy_word(layout->write, sizeof(layout->write), text);
	} else if (!strcasecmp(read, "scsi")) {
		layout->op_style = OP_SCSI;
	} else {
		usage_error("--columns: give op's values as READ/WRITE, like op=4:0/1");
	}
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

/* ROLE=COLUMN[:UNIT] */
static void parse_item(struct layout *layout, char *item)
{
	const char *name = strsep(&item, "=");
	enum role role;

	if (!item)
		usage_error("--columns: '%s' is not ROLE=COLUMN, like offset=2:sectors", name);
	role = choose_word("role in --columns", name + strspn(name, " "), role_names);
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
		layout->column[ROLE_SIZE].unit = layout->column[ROLE_SIZE].unit ?: 1;
		return;
	}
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
