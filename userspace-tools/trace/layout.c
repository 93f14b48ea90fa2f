// SPDX-License-Identifier: GPL-2.0-only
/* Layouts from what a user says with --columns. */
#include "trace/layout.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "trace/operation.h"
#include "trace/sizes.h"
#include "util/message.h"
#include "util/options.h"
#include "util/units.h"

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
