/* SPDX-License-Identifier: GPL-2.0-only */
/* Which column of a table holds what, in which unit. */
#ifndef TRACE_LAYOUT_H
#define TRACE_LAYOUT_H

#include "trace/span.h"

enum role {
	ROLE_ID,
	ROLE_OFFSET,
	ROLE_SIZE,
	ROLE_OP,
	ROLE_DEVICE,
	ROLE_HOST,
	ROLE_REPEAT,		/* how many such requests the row stands for */
	ROLE_KEY_SIZE,		/* bytes that an object takes besides its size */
	ROLE_COUNT
};

enum op_style {
	OP_WORDS,		/* R, read, W, write... */
	OP_WORDS_OR_BLANK,	/* the same, and nothing for a read */
	OP_VALUES,		/* as the layout's @ops names them */
	OP_SCSI,		/* a command code in hexadecimal */
	OP_FLAGS,		/* hexadecimal, with bit 0 set for a read */
};

struct column {
	size_t position;	/* from 1; 0 if absent, or yet to be found by name */
	char name[64];		/* in a header */
	uint64_t unit;		/* bytes in one, for offset and size */
};

struct layout {
	struct column column[ROLE_COUNT];
	/* Apart from the rest, since it has no say in detection. Its unit is in nanoseconds. */
	struct column time;
	size_t min_fields, max_fields;
	bool ids_are_names;
	enum op_style op_style;
	char ops[256];		/* READS/WRITES/IGNORED */
};

static inline bool has_column(const struct layout *layout, enum role role)
{
	return layout->column[role].position;
}

static inline bool has_field_count(const struct layout *layout, const struct fields *fields)
{
	return fields->count >= layout->min_fields && fields->filled <= layout->max_fields;
}

/* The nanoseconds in "s", "ms", "us" or "ns". Exits with a usage error for any other. */
uint64_t time_unit_named(const char *text);

/* Parses the value of --columns, or exits with a usage error. */
void layout_from_option(struct layout *layout, const char *text);

#endif
